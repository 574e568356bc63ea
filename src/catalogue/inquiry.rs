//! How a run answers a clue. The answer says where it *may* be true: it is "no" only where the
//! catalogue proves that, and "maybe" wherever the catalogue is silent.

use std::ops::{Range, RangeInclusive};

use hashbrown::HashMap;

use super::clue::{Clue, Nodes, WantedValue};
use super::filter::{self, Bearers};
use super::keys::{self, Key, Sought};
use super::names;
use super::run::Run;
use super::summary::{Coverage, NameSyntax, Row, TEXT_BOUND, WORDY, local_name};
use crate::error::Result;
use crate::markup::words;
use crate::model::key;

/// A value, with what the filter can be asked about it.
struct Keyed<'a> {
    value: &'a WantedValue,
    numbers: Option<RangeInclusive<f64>>,
    key: Option<Key>,
    words: Vec<Sought>,
}

impl<'a> Keyed<'a> {
    fn new(value: &'a WantedValue) -> Keyed<'a> {
        let mut keyed = Keyed { value, numbers: None, key: None, words: Vec::new() };
        match value {
            WantedValue::Text(text) => {
                // Equal texts spell equal numbers, so a quoted number has a range too.
                keyed.numbers = keys::number(text).map(|number| number..=number);
                keyed.key = Key::of_value(text);
                keyed.words = keys::sought(text);
            }
            WantedValue::Number(range) => {
                keyed.numbers = Some(range.clone());
                keyed.key = (range.start() == range.end()).then(|| Key::of_number(range.start() + 0.0));
            }
            WantedValue::From(_) | WantedValue::UpTo(_) => {}
        }
        keyed
    }

    /// Whether a row's bounds allow it.
    fn is_within(&self, row: &Row) -> bool {
        if let Some(wanted) = &self.numbers {
            return row
                .numbers
                .is_some_and(|(least, greatest)| least <= *wanted.end() && *wanted.start() <= greatest);
        }
        let Some((least, greatest)) = &row.texts else { return true };
        // Cutting two texts to one length never reverses their order.
        let beginning = |text: &'a str| &text.as_bytes()[..text.len().min(TEXT_BOUND)];
        match self.value {
            WantedValue::From(text) => &greatest[..] >= beginning(text),
            WantedValue::UpTo(text) => &least[..] <= beginning(text),
            WantedValue::Text(_) | WantedValue::Number(_) => true,
        }
    }
}

impl Clue {
    /// Adds the pieces of a run that answering may read, so that they can be fetched at once.
    pub fn pieces(&self, run: &Run, out: &mut Vec<Range<u64>>) {
        let mut sought: Vec<Key> = Vec::new();
        match self {
            Clue::Value(_, values) => {
                for keyed in values.iter().map(Keyed::new) {
                    sought.extend(keyed.key.into_iter().chain(keyed.words.iter().map(|word| word.key)));
                }
            }
            Clue::Holds(_, phrases) | Clue::Words(phrases) | Clue::PartOfPhrase(phrases) => {
                sought.extend(phrases.iter().flat_map(|phrase| keys::sought(phrase)).map(|word| word.key));
            }
            Clue::File(_) => out.extend((0..run.files.len()).map(|number| run.files.range(number))),
            Clue::All(clues) | Clue::Any(clues) => clues.iter().for_each(|clue| clue.pieces(run, out)),
            Clue::Across(_, clue) => clue.pieces(run, out),
            Clue::Exists(_) | Clue::LeavesOpen => {}
        }
        if let Clue::Exists(nodes) | Clue::Across(nodes, _) | Clue::Value(nodes, _) | Clue::Holds(nodes, _) =
            self
        {
            nodes.pieces(run, out);
        }
        if run.filter.len() > 0 {
            out.extend(
                sought.into_iter().map(|key| run.filter.range(filter::piece_of(key, run.filter.len()))),
            );
        }
    }
}

impl Nodes {
    /// Adds the pieces of a run that tell of them.
    pub fn pieces(&self, run: &Run, out: &mut Vec<Range<u64>>) {
        out.extend(self.piece(run));
        if run.filter.len() > 0 && run.coverage.iter().any(|coverage| coverage.rare_keys) {
            out.push(run.filter.range(filter::piece_of(self.key(), run.filter.len())));
        }
    }

    fn key(&self) -> Key {
        Key::of_name(&local_name(self.name.as_bytes()))
    }

    /// The piece of a run that has their rows.
    fn piece(&self, run: &Run) -> Option<Range<u64>> {
        (run.names.len() > 0).then(|| run.names.range(names::piece_of(self.name.as_bytes(), run.names.len())))
    }
}

/// A row of a family that was asked about.
struct FoundRow {
    segment: usize,
    syntax: NameSyntax,
    under_rare_key: bool,
    row: Row,
}

/// Asks one run, and reads each piece once.
pub(crate) struct Inquiry<'r> {
    run: &'r Run,
    /// By their offsets, and by their numbers.
    names: HashMap<u64, Vec<u8>>,
    filter: HashMap<usize, filter::FilterPiece>,
}

impl<'r> Inquiry<'r> {
    pub fn new(run: &'r Run) -> Inquiry<'r> {
        Inquiry { run, names: HashMap::new(), filter: HashMap::new() }
    }

    /// For each segment of the run, whether the clue may be true of it.
    pub fn may_hold(&mut self, clue: &Clue) -> Result<Vec<bool>> {
        match clue {
            Clue::Exists(nodes) => self.by_row(nodes, |_, _| Ok(true)),
            Clue::Across(nodes, clue) => {
                let crossed = self.crossed(nodes)?;
                if crossed.contains(&true) { self.across(clue, &crossed) } else { Ok(crossed) }
            }
            Clue::Value(nodes, values) => {
                let values: Vec<Keyed> = values.iter().map(Keyed::new).collect();
                self.by_row(nodes, |this, found| any(&values, |value| this.may_have_value(found, value)))
            }
            Clue::Holds(nodes, phrases) => {
                let phrases: Vec<_> = phrases.iter().map(|phrase| keys::sought(phrase)).collect();
                self.by_row(nodes, |this, found| {
                    Ok(found.row.split || any(&phrases, |words| this.may_have_words(found.segment, words))?)
                })
            }
            Clue::Words(phrases) => {
                let phrases: Vec<_> = phrases.iter().map(|phrase| keys::sought(phrase)).collect();
                let mut answer = self.silent(|coverage| coverage.joins);
                for (segment, maybe) in answer.iter_mut().enumerate().filter(|(_, maybe)| !**maybe) {
                    *maybe = any(&phrases, |words| self.may_have_words(segment, words))?;
                }
                Ok(answer)
            }
            Clue::PartOfPhrase(phrases) => {
                let mut answer = vec![false; self.run.segments()];
                for phrase in phrases {
                    self.mark_parts(phrase, &mut answer)?;
                }
                Ok(answer)
            }
            Clue::LeavesOpen => Ok(self.run.coverage.iter().map(Coverage::may_leave_open).collect()),
            Clue::File(accepts) => {
                let mut answer = self.silent(|coverage| coverage.described);
                self.run.each_file(|segment, name| answer[segment] = answer[segment] || accepts(name))?;
                Ok(answer)
            }
            Clue::All(clues) => self.combine(clues, false),
            Clue::Any(clues) => self.combine(clues, true),
        }
    }

    /// For each segment of the run, how many of the nodes start in it, if that is known.
    pub fn count(&mut self, nodes: &Nodes) -> Result<Vec<Option<u64>>> {
        let mut counts: Vec<_> =
            self.unlisted(nodes)?.into_iter().map(|unlisted| (!unlisted).then_some(0)).collect();
        for found in self.rows(nodes)? {
            if found.under_rare_key && nodes.by_parent {
                counts[found.segment] = None;
            } else if let Some(count) = &mut counts[found.segment] {
                *count += u64::from(found.row.count);
            }
        }
        Ok(counts)
    }

    /// The segments that may have some of the nodes outside their rows.
    fn unlisted(&mut self, nodes: &Nodes) -> Result<Vec<bool>> {
        let mut answer = self.silent(|coverage| coverage.names);
        for (segment, coverage) in self.run.coverage.iter().enumerate() {
            if coverage.rare_keys {
                answer[segment] |= self.bearers(nodes.key())?.contains(segment);
            }
        }
        Ok(answer)
    }

    /// The segments that have an edge in one of the nodes.
    fn crossed(&mut self, nodes: &Nodes) -> Result<Vec<bool>> {
        self.by_row(nodes, |_, found| Ok(found.row.crosses))
    }

    /// Answers for each stretch of `crossed` segments as a whole, and with "no" for the others.
    ///
    /// An element that is cut lies within one stretch. The parts of a clue may each be true in a
    /// different segment of it, so they are spread over the stretch before they are combined.
    fn across(&mut self, clue: &Clue, crossed: &[bool]) -> Result<Vec<bool>> {
        let mut answer = match clue {
            Clue::All(clues) | Clue::Any(clues) => {
                let all = matches!(clue, Clue::All(_));
                let mut answer = if all { crossed.to_vec() } else { vec![false; crossed.len()] };
                for clue in clues {
                    for (so_far, next) in answer.iter_mut().zip(self.across(clue, crossed)?) {
                        *so_far = if all { *so_far && next } else { *so_far || next };
                    }
                }
                return Ok(answer);
            }
            Clue::Exists(_) => self.may_hold(clue)?,
            // Nothing is known of the text of a node that is itself cut.
            Clue::Value(nodes, _) | Clue::Holds(nodes, _) => {
                let whole = self.may_hold(clue)?;
                whole.into_iter().zip(self.crossed(nodes)?).map(|(whole, cut)| whole || cut).collect()
            }
            _ => return Ok(crossed.to_vec()),
        };
        let mut start = 0;
        for stretch in crossed.chunk_by(|a, b| a == b) {
            let end = start + stretch.len();
            // The stretch may go on in another run.
            let goes_on = end == crossed.len() || start == 0 && self.run.coverage[0].may_inherit();
            let anywhere = stretch[0] && (goes_on || answer[start..end].contains(&true));
            answer[start..end].fill(anywhere);
            start = end;
        }
        Ok(answer)
    }

    /// "Maybe" for just the segments of which the catalogue does not know something.
    fn silent(&self, knows: impl Fn(&Coverage) -> bool) -> Vec<bool> {
        self.run.coverage.iter().map(|coverage| !knows(coverage)).collect()
    }

    /// A segment gets `decisive` if any clue gives it that, and else the opposite.
    fn combine(&mut self, clues: &[Clue], decisive: bool) -> Result<Vec<bool>> {
        let mut answer = vec![!decisive; self.run.segments()];
        for clue in clues {
            if answer.iter().all(|&so_far| so_far == decisive) {
                break;
            }
            for (so_far, next) in answer.iter_mut().zip(self.may_hold(clue)?) {
                if next == decisive {
                    *so_far = decisive;
                }
            }
        }
        Ok(answer)
    }

    fn rows(&mut self, nodes: &Nodes) -> Result<Vec<FoundRow>> {
        let mut rows = Vec::new();
        let Some(range) = nodes.piece(self.run) else { return Ok(rows) };
        if !self.names.contains_key(&range.start) {
            self.names.insert(range.start, self.run.unpack(range.clone())?);
        }
        names::each_family(&self.names[&range.start], |family, stored| {
            if !(nodes.accepts)(&family) {
                return Ok(());
            }
            let syntax = family.name.syntax;
            let under_rare_key = family.parent.syntax == NameSyntax::RareKey;
            names::each_row(stored, self.run.segments(), |segment, row| {
                rows.push(FoundRow { segment, syntax, under_rare_key, row })
            })
        })?;
        Ok(rows)
    }

    fn by_row(
        &mut self,
        nodes: &Nodes,
        mut test: impl FnMut(&mut Self, &FoundRow) -> Result<bool>,
    ) -> Result<Vec<bool>> {
        let mut answer = self.unlisted(nodes)?;
        for found in self.rows(nodes)? {
            if !answer[found.segment] {
                answer[found.segment] = test(self, &found)?;
            }
        }
        Ok(answer)
    }

    fn may_have_value(&mut self, found: &FoundRow, value: &Keyed) -> Result<bool> {
        let row = &found.row;
        if !row.compound && !row.crosses {
            if !value.is_within(row) {
                return Ok(false);
            }
            if let (true, Some(key)) = (row.keyed, value.key) {
                return Ok(self.bearers(key)?.contains(found.segment));
            }
        }
        // A text holds its own words. But a JSON container's text runs its values together, and
        // the words that this makes are no words of the segment.
        if row.split || row.compound && found.syntax == NameSyntax::Json {
            return Ok(true);
        }
        self.may_have_words(found.segment, &value.words)
    }

    /// Marks the segments that may have a word of a match of `phrase`.
    ///
    /// Such a segment has one of the words. And a match cannot run right through a wordy segment,
    /// so each of the other words is there or next to it.
    fn mark_parts(&mut self, phrase: &str, answer: &mut [bool]) -> Result<()> {
        let coverage = &self.run.coverage;
        let sought = keys::sought(phrase);
        let mut bearers = Vec::new();
        for word in &sought {
            let mut may_have = self.silent(|coverage| coverage.joins);
            for (segment, maybe) in may_have.iter_mut().enumerate() {
                *maybe = *maybe || self.may_have_words(segment, std::slice::from_ref(word))?;
            }
            bearers.push(may_have);
        }
        let all_have_keys = sought.len() == words::split(phrase).count();
        let is_short = key::of(phrase).len() <= WORDY;
        for (segment, maybe) in answer.iter_mut().enumerate() {
            let has_one = !all_have_keys || bearers.iter().any(|bearers| bearers[segment]);
            // Only an open element can take a match over an edge.
            let is_joined = |later: usize| coverage.get(later).is_none_or(Coverage::may_inherit);
            let before = is_joined(segment).then(|| segment.wrapping_sub(1));
            let after = is_joined(segment + 1).then_some(segment + 1);
            let neighbours = || before.into_iter().chain(after);
            let is_confined =
                is_short && neighbours().all(|next| coverage.get(next).is_some_and(|next| next.wordy));
            let is_near = |bearers: &Vec<bool>| bearers[segment] || neighbours().any(|next| bearers[next]);
            *maybe |= has_one && (!is_confined || bearers.iter().all(is_near));
        }
        Ok(())
    }

    fn may_have_words(&mut self, segment: usize, words: &[Sought]) -> Result<bool> {
        let coverage = self.run.coverage[segment];
        for word in words {
            let covered = coverage.words && (coverage.digits || !word.digits);
            if covered && !self.bearers(word.key)?.contains(segment) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn bearers(&mut self, key: Key) -> Result<Bearers<'_>> {
        if self.run.filter.len() == 0 {
            return Ok(Bearers::These(&[]));
        }
        let number = filter::piece_of(key, self.run.filter.len());
        if !self.filter.contains_key(&number) {
            self.filter.insert(number, self.run.filter_piece(number)?);
        }
        Ok(self.filter[&number].bearers(key))
    }
}

fn any<T>(items: &[T], mut test: impl FnMut(&T) -> Result<bool>) -> Result<bool> {
    for item in items {
        if test(item)? {
            return Ok(true);
        }
    }
    Ok(false)
}
