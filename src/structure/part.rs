//! Parts: what a segment holds of each file.

use std::borrow::Cow;

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use crate::entry::{Entry, EntryKind};
use crate::error::{Error, Result, damaged, ensure, unknown};
use crate::limits;
use crate::markup::encoding::{Charset, Patch};

use crate::wire::{Put, Wire, unzigzag, zigzag};

const FOLDER: u32 = 1;
const LINK: u32 = 2;
const MODE: u32 = 1 << 2;
const TIME: u32 = 1 << 3;
const CONTINUED: u32 = 1 << 4;
const CONVERTED: u32 = 1 << 5;
const TOO_DEEP: u32 = 1 << 6;
const TAG_TOO_LONG: u32 = 1 << 7;
const JSON: u32 = 1 << 8;
/// Means nothing to this reader. It stops release 1.0.0, which would parse the file into another tree.
const UNTIDY: u32 = 1 << 9;
/// The flags that a whole segment's parts may have, and all that there are.
const OF_WHOLE: u32 = FOLDER | LINK | MODE | TIME | JSON | UNTIDY;
const KNOWN: u32 = 2 * UNTIDY - 1;

/// Whose syntax a file is read by.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Language {
    Markup,
    Json,
}

#[derive(Clone)]
pub(crate) struct Part {
    pub entry: Entry,
    pub language: Language,
    /// Of the part's first byte in its file, if an earlier segment holds the file's start.
    pub continues_at: Option<u64>,
    pub charset: Option<Charset>,
    /// The name of an encoding that the file declares and that could not be converted.
    pub unreadable: Option<String>,
    /// By their offsets in the part's text.
    pub patches: Vec<Patch>,
    /// In original bytes, and after conversion.
    pub length: u32,
    pub text_length: u32,
    pub events: u32,
    /// A limit was passed in the file up to here, so the tree is not the document's.
    pub too_deep: bool,
    pub tag_too_long: bool,
    /// Reading it took more than the rules of well-formed XML in UTF-8 or UTF-16.
    pub untidy: bool,
}

impl Part {
    pub fn new(entry: Entry, continues_at: Option<u64>) -> Part {
        Part {
            entry,
            language: Language::Markup,
            continues_at,
            charset: None,
            unreadable: None,
            patches: Vec::new(),
            length: 0,
            text_length: 0,
            events: 0,
            too_deep: false,
            tag_too_long: false,
            untidy: false,
        }
    }

    /// The original bytes of the `text` that lies at `start` in the part's text.
    pub fn original<'a>(&self, text: &'a [u8], start: u32) -> Cow<'a, [u8]> {
        let Some(charset) = self.charset else { return text.into() };
        let mut bytes = Vec::new();
        charset.restore(text, start.into(), &self.patches, &mut bytes);
        bytes.into()
    }

    /// Refuses a query whose answer a limit would make wrong.
    pub fn check_limits(&self) -> Result<()> {
        let name = String::from_utf8_lossy(&self.entry.name);
        let name = if name.is_empty() { "the input".into() } else { name.escape_debug().to_string() };
        if self.too_deep {
            return Err(Error::Limit(format!("{name} has a nesting depth above {}", limits::DEPTH)));
        }
        if self.tag_too_long {
            return Err(Error::Limit(format!("{name} has a tag length above {} MiB", limits::TAG >> 20)));
        }
        Ok(())
    }

    fn flags(&self) -> u32 {
        let Entry { kind, mode, modified, .. } = &self.entry;
        let set = [
            (*kind == EntryKind::Folder, FOLDER),
            (matches!(kind, EntryKind::Link(_)), LINK),
            (mode.is_some(), MODE),
            (modified.is_some(), TIME),
            (self.continues_at.is_some(), CONTINUED),
            (self.charset.is_some(), CONVERTED),
            (self.too_deep, TOO_DEEP),
            (self.language == Language::Json, JSON),
            (self.tag_too_long, TAG_TOO_LONG),
            (self.untidy, UNTIDY),
        ];
        set.into_iter().filter(|(holds, _)| *holds).map(|(_, flag)| flag).sum()
    }
}

const NANOSECONDS: i128 = 1_000_000_000;

/// Seconds since 1970, rounded down, and the nanoseconds beyond them.
fn split_time(time: SystemTime) -> (i64, u32) {
    let nanos = match time.duration_since(UNIX_EPOCH) {
        Ok(since) => since.as_nanos() as i128,
        Err(early) => -(early.duration().as_nanos() as i128),
    };
    (nanos.div_euclid(NANOSECONDS) as i64, nanos.rem_euclid(NANOSECONDS) as u32)
}

fn join_time(seconds: i64, nanos: u32) -> Option<SystemTime> {
    let whole = Duration::from_secs(seconds.unsigned_abs());
    let time = if seconds < 0 { UNIX_EPOCH.checked_sub(whole)? } else { UNIX_EPOCH.checked_add(whole)? };
    time.checked_add(Duration::from_nanos(nanos.into()))
}

/// Writes `parts`. Only a modelled segment has events and converted text to tell of.
pub(crate) fn write_parts(parts: &[Part], modelled: bool, out: &mut Vec<u8>) {
    out.put_len(parts.len());
    for part in parts {
        out.put_bytes(&part.entry.name);
    }
    let mut latest = 0i64;
    for part in parts {
        // A modelled segment stores its tree, which every release follows.
        let allowed = if modelled { !UNTIDY } else { OF_WHOLE };
        out.put_u32(part.flags() & allowed);
        if let EntryKind::Link(target) = &part.entry.kind {
            out.put_bytes(target);
        }
        if let Some(mode) = part.entry.mode {
            out.put_u32(mode);
        }
        if let Some((seconds, nanos)) = part.entry.modified.map(split_time) {
            out.put(zigzag(seconds.wrapping_sub(latest)));
            out.put_u32(nanos);
            latest = seconds;
        }
        if let Some(offset) = part.continues_at {
            out.put(offset);
        }
        if modelled && let Some(charset) = part.charset {
            write_conversion(part, charset, out);
        }
    }
    for part in parts {
        out.put_u32(part.length);
    }
    if modelled {
        for part in parts {
            out.put_u32(part.events);
        }
    }
}

fn write_conversion(part: &Part, charset: Charset, out: &mut Vec<u8>) {
    out.put_bytes(charset.name().as_bytes());
    out.put_u32(part.text_length);
    out.put_len(part.patches.len());
    let mut next = 0;
    for patch in &part.patches {
        out.put(patch.at - next);
        out.put_bytes(patch.bytes());
        next = patch.at + 1;
    }
}

/// Reads parts that must add up to `length` original bytes.
pub(crate) fn read_parts(wire: &mut Wire, modelled: bool, length: u64) -> Result<Vec<Part>> {
    let mut parts = wire.list(|wire| Ok(Part::new(Entry::new(wire.bytes()?, EntryKind::File), None)))?;
    let mut latest = 0i64;
    for (index, part) in parts.iter_mut().enumerate() {
        let flags = read_flags(wire, modelled)?;
        let has = |flag: u32| flags & flag != 0;
        if has(FOLDER) {
            part.entry.kind = EntryKind::Folder;
        }
        if has(LINK) {
            part.entry.kind = EntryKind::Link(wire.bytes()?.to_vec());
        }
        if has(MODE) {
            part.entry.mode = Some(wire.u32()?);
        }
        if has(TIME) {
            latest = latest.wrapping_add(unzigzag(wire.number()?));
            part.entry.modified = join_time(latest, wire.u32()?);
        }
        if has(CONTINUED) {
            let offset = wire.number()?;
            ensure(index == 0, "a file continues in the middle of a segment")?;
            ensure(offset < limits::OFFSET, "a file continues at too large an offset")?;
            part.continues_at = Some(offset);
        }
        if has(CONVERTED) {
            read_conversion(wire, part)?;
        }
        part.too_deep = has(TOO_DEEP);
        part.tag_too_long = has(TAG_TOO_LONG);
        part.language = if has(JSON) { Language::Json } else { Language::Markup };
    }
    for part in &mut parts {
        part.length = wire.u32()?;
        if part.charset.is_none() {
            part.text_length = part.length;
        }
        ensure(part.entry.kind == EntryKind::File || part.length == 0, "a folder or link has bytes")?;
    }
    if modelled {
        for part in &mut parts {
            part.events = wire.u32()?;
        }
    }
    let total: u64 = parts.iter().map(|part| u64::from(part.length)).sum();
    if total != length {
        return Err(damaged(&format!("a segment of {length} bytes has files of {total}")));
    }
    Ok(parts)
}

fn read_flags(wire: &mut Wire, modelled: bool) -> Result<u32> {
    let flags = wire.u32()?;
    if flags & !KNOWN != 0 {
        return Err(unknown("file flags", flags));
    }
    ensure(flags & (FOLDER | LINK) != FOLDER | LINK, "an entry is both a folder and a link")?;
    ensure(modelled || flags & !OF_WHOLE == 0, "a file of a whole segment has the flags of a modelled one")?;
    Ok(flags)
}

fn read_conversion(wire: &mut Wire, part: &mut Part) -> Result<()> {
    let name = wire.bytes()?;
    let Some(charset) = Charset::named(name) else {
        return Err(Error::TooNew(format!("encoding {}", name.escape_ascii())));
    };
    part.charset = Some(charset);
    part.text_length = wire.u32()?;
    let mut next = 0;
    part.patches = wire.list(|wire| {
        let at = next + u64::from(wire.u32()?);
        next = at + 1;
        ensure(at < part.text_length.into(), "a patch lies beyond its text")?;
        Patch::new(at, wire.bytes()?).ok_or_else(|| damaged("a patch is too long"))
    })?;
    Ok(())
}
