//! Checks that a file is JSON to the letter.

use std::io::Read;

use super::flaw::Flaw;
use crate::Result;
use crate::json::strict::Checker;
use crate::markup::encoding::Transcoder;

const CHUNK: u64 = 64 << 10;

/// Whether a file that starts with these original bytes is JSON.
pub(super) fn is_json(start: &[u8]) -> bool {
    let mut transcoder = Transcoder::default();
    let mut text = Vec::new();
    transcoder.push(start, &mut text);
    transcoder.finish(&mut text);
    crate::json::is_json(&text)
}

pub(super) fn check(mut input: impl Read) -> Result<Option<Flaw>> {
    let mut transcoder = Transcoder::default();
    let mut checker = Checker::default();
    let mut text = Vec::new();
    let mut place = Flaw { line: 1, column: 1, cause: String::new() };
    let mut at_start = true;
    loop {
        let mut bytes = Vec::new();
        let ended = input.by_ref().take(CHUNK).read_to_end(&mut bytes)? == 0;
        transcoder.push(&bytes, &mut text);
        if ended {
            transcoder.finish(&mut text);
        }
        transcoder.mark_invalid(&mut text);
        let valid = text.utf8_chunks().next().map_or("", |chunk| chunk.valid());
        for character in valid.chars() {
            if std::mem::take(&mut at_start) && character == '\u{feff}' {
                continue;
            }
            if let Err(cause) = checker.take(character) {
                return Ok(Some(Flaw { cause, ..place }));
            }
            place.line += u64::from(character == '\n');
            place.column = if character == '\n' { 1 } else { place.column + 1 };
        }
        text.drain(..valid.len());
        // A character that a chunk's end has cut waits for the next.
        if !text.is_empty() && (ended || text.len() >= char::MAX.len_utf8()) {
            return Ok(Some(Flaw {
                cause: "bytes that are not valid in the file's encoding".into(),
                ..place
            }));
        }
        if ended {
            return Ok(checker.finish().err().map(|cause| Flaw { cause, ..place }));
        }
    }
}
