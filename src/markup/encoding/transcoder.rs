//! Converts a file to UTF-8 as it streams by.

use std::collections::VecDeque;

use encoding_rs::{Encoding, WINDOWS_1252};

use super::convert::{ConvertedText, Pairs, convert};
use super::detect::{Claim, Detected, HEAD, detect};
use super::{Charset, Patch};

#[derive(Clone, Copy, Default)]
enum TranscoderState {
    #[default]
    Detecting,
    /// All has been ASCII so far.
    Doubting(Claim),
    Copying,
    Converting(Charset),
}

/// Converts one file. The result does not depend on how it is chunked.
#[derive(Default)]
pub(crate) struct Transcoder {
    state: TranscoderState,
    pending: Vec<u8>,
    /// The length of `pending` at which an open question is worth asking again.
    due: usize,
    known: Pairs,
    keeps_latin: bool,
    /// The length of the text so far, if the file is converted.
    length: u64,
    /// By their offsets in the file's text, for the caller to take.
    pub patches: VecDeque<Patch>,
    /// The offset of the first character that stands for invalid bytes.
    first_invalid: Option<u64>,
    /// The name of the file's encoding, if it cannot be read. Known once any text has come out.
    pub unreadable: Option<String>,
}

impl Transcoder {
    /// One that leaves Latin-1 and Windows-1252 as they are, for a caller that tells them apart.
    pub fn keeping_latin() -> Transcoder {
        Transcoder { keeps_latin: true, ..Transcoder::default() }
    }

    /// What the text so far was converted from. Text that came out before this had a value is ASCII,
    /// and the same in that encoding.
    pub fn charset(&self) -> Option<Charset> {
        match self.state {
            TranscoderState::Converting(charset) => Some(charset),
            _ => None,
        }
    }

    pub fn push(&mut self, mut bytes: &[u8], out: &mut Vec<u8>) {
        // The head usually shows that nothing needs converting, which spares the rest a copy.
        if matches!(self.state, TranscoderState::Detecting) && bytes.len() > HEAD {
            self.push(&bytes[..HEAD], out);
            bytes = &bytes[HEAD..];
        }
        if matches!(self.state, TranscoderState::Copying) {
            out.extend_from_slice(bytes);
            return;
        }
        self.pending.extend_from_slice(bytes);
        if self.pending.len() >= self.due {
            self.drain(false, out);
        }
    }

    pub fn finish(&mut self, out: &mut Vec<u8>) {
        self.drain(true, out);
    }

    /// For a caller that checks the `text` that has just come out, and will not restore it: marks
    /// the first invalid bytes by one that is never UTF-8.
    pub fn mark_invalid(&mut self, text: &mut [u8]) {
        self.patches.clear();
        if let Some(at) = self.first_invalid.take() {
            text[text.len() - (self.length - at) as usize] = 0xff;
        }
    }

    fn drain(&mut self, last: bool, text: &mut Vec<u8>) {
        self.decide(last, text);
        let used = match self.state {
            TranscoderState::Detecting | TranscoderState::Doubting(_) => {
                // Each try reads all that waits, so the waits grow with it.
                self.due = self.pending.len() + self.pending.len() / 4;
                return;
            }
            TranscoderState::Copying => {
                text.extend_from_slice(&self.pending);
                self.pending = Vec::new();
                0
            }
            TranscoderState::Converting(charset) => {
                let base = self.length.wrapping_sub(text.len() as u64);
                let Transcoder { patches, first_invalid, .. } = self;
                let out = &mut ConvertedText { text, base, patches, first_invalid };
                let used = convert(charset, &self.pending, last, &mut self.known, out);
                self.length = out.offset();
                used
            }
        };
        self.pending.drain(..used);
        self.due = 0;
    }

    /// Settles the encoding, if the bytes so far allow.
    fn decide(&mut self, last: bool, text: &mut Vec<u8>) {
        if matches!(self.state, TranscoderState::Detecting) {
            let latin = Charset::Standard(WINDOWS_1252);
            self.state = match detect(&self.pending, last) {
                None => TranscoderState::Detecting,
                Some(Detected::Nothing) => TranscoderState::Copying,
                Some(Detected::Certain(charset)) => TranscoderState::Converting(charset),
                Some(Detected::Claimed(claim)) if self.keeps_latin && claim.charset == latin => {
                    TranscoderState::Copying
                }
                Some(Detected::Claimed(claim)) => TranscoderState::Doubting(claim),
                Some(Detected::Unreadable(name)) => {
                    self.unreadable = Some(name);
                    TranscoderState::Copying
                }
            };
        }
        if let TranscoderState::Doubting(claim) = self.state {
            let ascii = Encoding::ascii_valid_up_to(&self.pending);
            text.extend_from_slice(&self.pending[..ascii]);
            self.pending.drain(..ascii);
            self.length += ascii as u64;
            match claim.holds(&self.pending, last) {
                Some(true) => self.state = TranscoderState::Converting(claim.charset),
                Some(false) => self.state = TranscoderState::Copying,
                None => {}
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{Rng, cases};

    fn convert(bytes: &[u8], chunk: usize) -> (Option<Charset>, Vec<u8>, Vec<Patch>) {
        let mut transcoder = Transcoder::default();
        let mut text = Vec::new();
        for part in bytes.chunks(chunk) {
            transcoder.push(part, &mut text);
        }
        transcoder.finish(&mut text);
        (transcoder.charset(), text, transcoder.patches.into())
    }

    #[test]
    fn declared_encodings_become_utf8() {
        for (label, word) in [
            ("Shift_JIS", "灯台"),
            ("EUC-JP", "灯台"),
            ("ISO-2022-JP", "灯台"),
            ("GB2312", "灯塔"),
            ("Big5", "燈塔"),
            ("KOI8-R", "маяк"),
        ] {
            let text = format!("<?xml version='1.0' encoding='{label}'?>\n<a>{word}</a>");
            let bytes = Encoding::for_label(label.as_bytes()).unwrap().encode(&text).0;
            assert_eq!(convert(&bytes, 3).1, text.as_bytes(), "{label}");
            assert_eq!(
                convert(text.as_bytes(), 3),
                (None, text.into_bytes(), vec![]),
                "{label} declared on UTF-8"
            );
        }
    }

    #[test]
    fn any_order_of_shifts_comes_back() {
        let pieces: [&[u8]; 12] = [
            b"\x1b$B", b"\x1b$@", b"\x1b(B", b"\x1b(J", b"\x1b(I", b"\x1b", b"$", b"(", b"0!", b"\\", b"\n",
            b"<",
        ];
        cases(3000, |rng| {
            let mut bytes = b"<?xml encoding='ISO-2022-JP'?>\n".to_vec();
            for _ in 0..30 {
                bytes.extend(rng.pick(&pieces));
            }
            let (charset, text, patches) = convert(&bytes, 7);
            let mut back = Vec::new();
            charset.unwrap().restore(&text, 0, &patches, &mut back);
            assert_eq!(back, bytes);
        });
    }

    #[test]
    fn damaged_text_comes_back_however_it_is_chunked() {
        cases(60, |rng: &mut Rng| {
            let label =
                rng.pick(&["UTF-16LE", "UTF-16BE", "Shift_JIS", "EUC-JP", "ISO-2022-JP", "gb18030", "Big5"]);
            let text = format!("<?xml encoding='{label}'?>{}", "<a>山と海 sea</a>\n".repeat(200));
            let mut bytes = Vec::new();
            Charset::named(label.as_bytes()).unwrap().restore(text.as_bytes(), 0, &[], &mut bytes);
            for _ in 0..20 {
                bytes.insert(HEAD + rng.below(2000), rng.below(256) as u8);
            }
            let chunked = convert(&bytes, 1 + rng.below(50));
            assert_eq!(chunked, convert(&bytes, 1 << 20));
            let (charset, converted, patches) = chunked;
            let mut back = Vec::new();
            match charset {
                Some(charset) => charset.restore(&converted, 0, &patches, &mut back),
                None => back = converted,
            }
            assert_eq!(back, bytes, "{label}");
        });
    }
}
