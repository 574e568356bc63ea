//! The words, or parts of words, that a text must hold to pass a test.

use super::literals;
use super::test::ValueTest;
use crate::model::needles::{Literal, Needles, Proof};

/// `None` if a text can pass without any particular word.
pub(super) fn needles(test: &ValueTest) -> Option<Needles> {
    let mut ignore_accents = false;
    // Whether a text passes whenever one of its words does.
    let mut hereditary = false;
    let literals = match test {
        ValueTest::Equals(text) => vec![Literal::whole_words(text, false)],
        ValueTest::AnyOf(texts) => texts.iter().map(|text| Literal::whole_words(text, false)).collect(),
        ValueTest::StartsWith(text) => vec![Literal { starts_word: true, ..Literal::anywhere(text) }],
        ValueTest::EndsWith(text) => vec![Literal { ends_word: true, ..Literal::anywhere(text) }],
        ValueTest::Contains(text) => {
            hereditary = true;
            vec![Literal::anywhere(text)]
        }
        ValueTest::Holds(pattern) => {
            let spec = pattern.spec();
            ignore_accents = spec.ignore_accents;
            if spec.regex {
                let analysis = literals::analyse(&spec.sources, spec.ignore_case)?;
                hereditary = analysis.hereditary;
                analysis.literals?
            } else {
                hereditary = true;
                spec.sources.iter().map(|phrase| Literal::whole_words(phrase, spec.ignore_case)).collect()
            }
        }
        ValueTest::Number(_) | ValueTest::Ordered(..) | ValueTest::Formula { .. } => return None,
    };
    let test = test.clone();
    let proof: Proof = Box::new(move |word| test.passes(word));
    Needles::new(&literals, ignore_accents, hereditary.then_some(proof))
}
