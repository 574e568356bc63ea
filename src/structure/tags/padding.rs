//! Finds the white space at the two ends of an SGML element that is never closed.

use std::ops::Range;

use super::batch::{BatchCursor, TokenKind};
use super::scout::Scout;
use crate::limits;
use crate::markup::is_space;

/// Follows the leads of one element. Comments, or cuts in a long text, may give it several.
#[derive(Default)]
pub(super) struct Padding {
    /// The element has had some text.
    started: bool,
    /// What the latest look-ahead found, and the offset in the file before which that holds.
    ends_blank: bool,
    known_until: u64,
}

impl Padding {
    /// The part of a token's `lead` that is not padding. `text` starts with the token, which is at
    /// `place` and at `offset` in its file.
    pub fn text_in(
        &mut self,
        lead: &[u8],
        text: &[u8],
        place: BatchCursor,
        offset: u64,
        scout: &Scout,
    ) -> Range<usize> {
        let spaces = |bytes: &mut dyn Iterator<Item = &u8>| bytes.take_while(|&&byte| is_space(byte)).count();
        let start = if self.started { 0 } else { spaces(&mut lead.iter()) };
        self.started |= start < lead.len();
        let trailing = spaces(&mut lead[start..].iter().rev());
        if trailing > 0 && offset >= self.known_until {
            self.look_ahead(text, place, offset, scout);
        }
        if self.ends_blank { start..lead.len() - trailing } else { start..lead.len() }
    }

    /// Finds out whether the next tag comes before any text after this token's lead.
    fn look_ahead(&mut self, text: &[u8], place: BatchCursor, offset: u64, scout: &Scout) {
        let mut at = 0;
        self.ends_blank = true;
        for (index, token) in scout.tokens_from(place).enumerate() {
            let lead = &text[at..at + token.lead];
            let has_text = token.sighted.shape.reading.is_text() && !lead.iter().all(|&byte| is_space(byte));
            if index > 0 && (has_text || at > limits::LOOK_AHEAD / 2) {
                self.ends_blank = false;
                break;
            }
            at += token.length;
            if matches!(token.sighted.kind, TokenKind::Tag(_) | TokenKind::Record) {
                break;
            }
        }
        self.known_until = offset + at as u64;
    }
}
