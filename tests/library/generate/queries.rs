//! Whole queries: an XPath or a search, with what to show and fields.

use super::xpaths::{REGEXES, Writer};
use crate::naive::dom::Dom;
use crate::naive::query::{Pattern, Question};
use crate::naive::search::{Ignored, words};
use crate::naive::syntax::Expr;
use crate::random::Random;

pub fn question(random: &mut Random, dom: &Dom) -> Question {
    Writer::new(random, dom).question()
}

/// An expression that is no set of nodes, and the text of its variable.
pub fn formula(random: &mut Random, dom: &Dom) -> (Expr, String) {
    let mut writer = Writer::new(random, dom);
    (writer.value(1, 2, true), writer.any_sample())
}

impl Writer<'_> {
    fn question(&mut self) -> Question {
        let mut question = Question { variable: self.any_sample(), ..Question::default() };
        if self.random.one_in(3) {
            question.pattern = Some(self.pattern());
            question.path = self.random.one_in(2).then(|| self.union(1, true));
        } else {
            self.keys = self.random.one_in(5).then(Vec::new);
            question.path = Some(self.union(2, true));
            question.keys = self.keys.take().unwrap_or_default();
        }
        question.show =
            self.random.one_in(if question.pattern.is_some() { 3 } else { 12 }).then(|| self.union(1, true));
        for _ in 0..self.random.pick(&[0, 0, 0, 1, 2]) {
            question.fields.push(match self.random.below(3) {
                0 => (false, self.value(1, 2, false)),
                kind => (kind == 1, Expr::Nodes(self.union(1, false))),
            });
        }
        question.limit = self.random.one_in(8).then(|| self.random.below(5));
        question
    }

    fn pattern(&mut self) -> Pattern {
        let (regex, ignore_case) = (self.random.one_in(5), self.random.one_in(3));
        let count = self.random.pick(&[1, 1, 1, 1, 2, 3, if regex { 1 } else { 20 }]);
        let phrase = |this: &mut Self| {
            if regex && this.random.one_in(2) {
                return this.random.pick(&REGEXES).to_owned();
            }
            let words = words(&this.any_sample());
            let (from, length) =
                (this.random.below(words.len().max(1)), this.random.pick(&[1, 1, 1, 2, 2, 3]));
            let phrase = words[from..words.len().min(from + length)].join(" ");
            match phrase {
                _ if phrase.is_empty() => {
                    this.random.pick(&["oak", "sea holly", "seaholly", "absent"]).into()
                }
                _ if ignore_case && this.random.one_in(2) => phrase.to_uppercase(),
                _ => phrase,
            }
        };
        let ignored = Ignored { case: ignore_case, accents: !regex && self.random.one_in(4) };
        Pattern { any_of: (0..count).map(|_| phrase(self)).collect(), regex, ignored }
    }
}
