//! Reads the self-contained variant, learning its words on the way.

use super::{CLASS, CLASS_CAPACITY, CLASSES, PAGE, Recent, SHORTEST_RECENT, SINGLE, SINGLES, SLOT, SLOTS};
use crate::transform::spaced::{self, WordReader};
use crate::transform::syntax::{RECENT, SPELLED, Unread};
use crate::transform::word::Word;

/// Appends the text to `out`. Gives up once that is longer than `limit`.
pub(in crate::transform) fn decode(input: Unread, out: &mut Vec<u8>, limit: usize) -> Option<()> {
    let words =
        Learned { singles: [None; SINGLES], classes: [const { Vec::new() }; CLASSES], recent: Recent::new() };
    spaced::decode(input, out, limit, words)
}

struct Learned {
    singles: [Option<Word>; SINGLES],
    classes: [Vec<Word>; CLASSES],
    recent: Recent<Word>,
}

impl Learned {
    #[inline]
    fn in_class(&mut self, class: u8, input: &mut Unread) -> Option<Word> {
        let words = &mut self.classes[usize::from(class)];
        let page = match input.peek()? {
            SLOT.. => 0,
            PAGE..=b'Z' => 1 + usize::from(input.byte()? - PAGE),
            _ if words.len() == CLASS_CAPACITY => return None,
            _ => {
                words.push(definition(input)?);
                return words.last().copied();
            }
        };
        words.get(page * SLOTS + slot(input)?).copied()
    }
}

impl WordReader for Learned {
    #[inline]
    fn read(&mut self, input: &mut Unread, out: &mut Vec<u8>) -> Option<()> {
        let word = match input.byte()? {
            first @ SINGLE..CLASS => match &mut self.singles[usize::from(first - SINGLE)] {
                Some(word) => *word,
                unknown => *unknown.insert(definition(input)?),
            },
            first @ CLASS..SLOT => self.in_class(first - CLASS, input)?,
            RECENT => self.recent.reuse(slot(input)?)?,
            SPELLED => {
                let rest = input.0;
                let letters = input.take_while(u8::is_ascii_lowercase);
                let Some(word) = Word::at(rest, letters.len()) else {
                    out.extend_from_slice(letters);
                    return Some(());
                };
                if word.len() >= SHORTEST_RECENT {
                    self.recent.add(word);
                }
                word
            }
            _ => return None,
        };
        word.write(out);
        Some(())
    }

    fn end_value(&mut self) {
        self.recent.0.clear();
    }
}

fn definition(input: &mut Unread) -> Option<Word> {
    Word::new(input.take_while(u8::is_ascii_lowercase))
}

fn slot(input: &mut Unread) -> Option<usize> {
    input.byte()?.checked_sub(SLOT).map(usize::from)
}
