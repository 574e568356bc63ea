//! Tries whether some bytes go on as JSON. That tells JSON from markup, and a cut or foreign line
//! from a value that takes several.

use super::JsonType;
use super::scan::{BYTE_ORDER_MARK, gap, string_end, word_length, word_type};

/// Bytes of a file's start that must be JSON if it starts with no key.
const SAMPLE: usize = 64 << 10;
/// Among so many lines after a cut one, one must be whole to show that the file is in lines.
const NEIGHBOURS: usize = 8;

/// What may come next inside an array or object.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Expect {
    /// A member or the end, as after a bracket or a comma.
    Member,
    Colon,
    Value,
    /// A comma or the end.
    Comma,
    /// Nothing: the grammar has been broken already.
    Nothing,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum TrialVerdict {
    /// The top-level value ends at this offset.
    Whole(usize),
    /// The bytes end first.
    Unfinished,
    Fails(usize),
}

#[derive(Default)]
struct Trial {
    open: Vec<JsonType>,
    /// Some key has been followed by its colon, which hardly happens in other text.
    has_key: bool,
    has_scalar: bool,
}

impl Trial {
    /// Reads from `at` to the end of a top-level value, as leniently as the lexer does without loss.
    fn value(&mut self, bytes: &[u8], mut at: usize, mut expect: Expect) -> TrialVerdict {
        loop {
            at += gap(&bytes[at..]);
            let Some(&byte) = bytes.get(at) else { return TrialVerdict::Unfinished };
            let inside = self.open.last().copied();
            let is_key = expect == Expect::Member && inside == Some(JsonType::Object);
            let is_value = expect == Expect::Value || expect == Expect::Member && !is_key;
            let ends = if byte == b'}' { JsonType::Object } else { JsonType::Array };
            let mut length = 1;
            expect = match byte {
                b',' if expect == Expect::Comma => Expect::Member,
                b':' if expect == Expect::Colon => {
                    self.has_key = true;
                    Expect::Value
                }
                b'{' | b'[' if is_value => {
                    self.open.push(if byte == b'{' { JsonType::Object } else { JsonType::Array });
                    Expect::Member
                }
                b'}' | b']' if matches!(expect, Expect::Member | Expect::Comma) && inside == Some(ends) => {
                    self.open.pop();
                    Expect::Comma
                }
                b'"' if is_key || is_value => {
                    let Some(end) = string_end(&bytes[at + 1..]) else { return TrialVerdict::Unfinished };
                    length = end + 2;
                    if bytes[at + 1 + end] != b'"' {
                        return TrialVerdict::Fails(at);
                    }
                    self.has_scalar |= is_value;
                    if is_key { Expect::Colon } else { Expect::Comma }
                }
                _ => {
                    length = word_length(&bytes[at..]);
                    if !is_value || word_type(&bytes[at..at + length]).is_none() {
                        let is_cut = is_value && at + length == bytes.len() && inside.is_some();
                        return if is_cut { TrialVerdict::Unfinished } else { TrialVerdict::Fails(at) };
                    }
                    self.has_scalar = true;
                    Expect::Comma
                }
            };
            at += length;
            if self.open.is_empty() {
                return TrialVerdict::Whole(at);
            }
        }
    }

    /// Reads values end to end. Commas may stand between arrays and objects.
    fn values(&mut self, bytes: &[u8]) -> TrialVerdict {
        let mut at = 0;
        loop {
            match self.value(bytes, at, Expect::Value) {
                TrialVerdict::Whole(end) => {
                    at = end + usize::from(matches!(bytes[end - 1..], [b'}' | b']', b',', ..]))
                }
                other => return other,
            }
            at += gap(&bytes[at..]);
            if at == bytes.len() {
                return TrialVerdict::Whole(at);
            }
        }
    }
}

/// Whether a file that starts with `head` is JSON.
pub(crate) fn is_json(head: &[u8]) -> bool {
    let head = head.strip_prefix(BYTE_ORDER_MARK).unwrap_or(head);
    let start = &head[gap(head)..];
    if matches!(start, [] | [b'<', ..]) {
        return false;
    }
    // A sample ends with a whole word.
    let mut end = start.len().min(SAMPLE);
    end += word_length(&start[end..]);
    let mut trial = Trial::default();
    let plausible = match trial.values(&start[..end]) {
        TrialVerdict::Whole(_) => true,
        TrialVerdict::Unfinished => trial.has_key || trial.has_scalar || end < start.len(),
        // Markup may follow a header in JSON.
        TrialVerdict::Fails(at) => trial.has_key && !(trial.open.is_empty() && start[at] == b'<'),
    };
    plausible || is_in_lines(&start[..end])
}

/// Whether most of a sample, by lines or by bytes, is lines that are each a whole record.
fn is_in_lines(sample: &[u8]) -> bool {
    let records: Vec<&[u8]> =
        lines(sample).filter(|line| is_record(line) && line.len() > "[1]".len()).collect();
    let bytes: usize = records.iter().map(|line| line.len()).sum();
    // A log may have a line of HTML or syslog, but markup has more such lines than records.
    let tags = lines(sample).filter(|line| line.starts_with(b"<")).count();
    !records.is_empty()
        && (2 * records.len() >= lines(sample).count() || 2 * bytes >= sample.len())
        && 2 * tags <= records.len()
}

fn lines(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut rest = bytes;
    let next = move || {
        let end = memchr::memchr(b'\n', rest).map_or(rest.len(), |at| at + 1);
        rest.split_off(..end).filter(|line| !line.is_empty())
    };
    std::iter::from_fn(next).map(<[u8]>::trim_ascii_end).filter(|line| !line.is_empty())
}

/// Whether a line is an array or an object, not indented, and nothing else.
fn is_record(line: &[u8]) -> bool {
    matches!(line, [b'{' | b'[' | 0x1e, ..])
        && Trial::default().value(line, 0, Expect::Value) == TrialVerdict::Whole(line.len())
}

/// Whether a line that looks like a value at first is something else, such as `[INFO] started`.
pub(super) fn is_foreign(line: &[u8]) -> bool {
    let mut trial = Trial::default();
    matches!(trial.values(line), TrialVerdict::Fails(_)) && !trial.has_key
}

/// Whether the lines that follow a line's end look like JSON Lines. The last may be unfinished.
pub(super) fn has_records(after: &[u8], complete: bool) -> bool {
    let is_long =
        |line: &[u8]| !complete && line.len() > after.len() / 2 && matches!(line, [b'{' | b'[', ..]);
    lines(after).take(NEIGHBOURS).any(|line| is_long(line) || is_record(line))
}

/// Whether the `/*` that `bytes` start with is part of a cut or foreign line: records follow that
/// line, and no `*/` does unless it is inside one of them.
pub(super) fn is_stray_opener(bytes: &[u8], complete: bool) -> bool {
    let closes = |line: &[u8]| memchr::memmem::find(line, b"*/").is_some();
    let Some(end) = memchr::memchr(b'\n', bytes) else { return false };
    let after = &bytes[end..];
    // The last line may be a record that is only unfinished here.
    let whole = if complete { after } else { &after[..memchr::memrchr(b'\n', after).unwrap_or(0)] };
    !closes(&bytes[2..end])
        && has_records(after, complete)
        && lines(whole).find(|line| closes(line)).is_none_or(is_record)
}

/// How `bytes` go on inside the `open` arrays and objects.
pub(super) fn resume(bytes: &[u8], open: &[JsonType], expect: Expect) -> TrialVerdict {
    Trial { open: open.to_vec(), ..Trial::default() }.value(bytes, 0, expect)
}

#[cfg(test)]
mod tests {
    #[test]
    fn json_is_known_by_its_content() {
        for json in [
            "{}",
            "42",
            "\u{feff} [1,]",
            "// a\n{\"a\": NaN",
            "\"a\" \"b\"",
            "ut\":1}\n{\"a\":2}\n",
            "{\"a\":1,@",
            "{\"a\":1}\n<13>x\n{\"a\":2}\n",
        ] {
            assert!(super::is_json(json.as_bytes()), "{json}");
        }
        for other in [
            "",
            "[",
            "{a} <b/>",
            "[1] See <a/>",
            "1984 was",
            "\"Hi,\" I said",
            "{\"a\":1}\n<html>",
            "1,2\n3,4",
        ] {
            assert!(!super::is_json(other.as_bytes()), "{other}");
        }
    }
}
