//! Parts: what a segment holds of each file, and the entities in force there.

use std::borrow::Cow;
use std::sync::Arc;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use crate::entry::{Entry, EntryKind};
use crate::error::{Error, Result, damaged, ensure};
use crate::limits;
use crate::markup::encoding::{Charset, Patch};
use crate::markup::entities::Entities;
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
/// The flags that a whole segment's parts may have, and all that there are.
const OF_WHOLE: u32 = FOLDER | LINK | MODE | TIME | JSON;
const KNOWN: u32 = 2 * JSON - 1;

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
        }
    }

    /// The original bytes of the `text` that lies at `start` in the part's text.
    pub fn original<'a>(&self, text: &'a [u8], start: u32) -> Cow<'a, [u8]> {
        self.charset.map_or(text.into(), |charset| {
            let mut bytes = Vec::new();
            charset.restore(text, start.into(), &self.patches, &mut bytes);
            bytes.into()
        })
    }

    /// Refuses a query whose answer a limit would make wrong.
    pub fn check_limits(&self) -> Result<()> {
        let name = String::from_utf8_lossy(&self.entry.name);
        let name = if name.is_empty() { "the input".into() } else { name.escape_debug().to_string() };
        match (self.too_deep, self.tag_too_long) {
            (true, _) => Err(Error::Limit(format!("{name} has a nesting depth above {}", limits::DEPTH))),
            (_, true) => {
                Err(Error::Limit(format!("{name} has a tag length above {} MiB", limits::TAG >> 20)))
            }
            _ => Ok(()),
        }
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
        ];
        set.into_iter().filter(|(holds, _)| *holds).map(|(_, flag)| flag).sum()
    }
}

/// Seconds since 1970, rounded down, and the nanoseconds beyond them.
fn split_time(time: SystemTime) -> (i64, u32) {
    let nanos = time
        .duration_since(UNIX_EPOCH)
        .map_or_else(|early| -(early.duration().as_nanos() as i128), |since| since.as_nanos() as i128);
    (nanos.div_euclid(1_000_000_000) as i64, nanos.rem_euclid(1_000_000_000) as u32)
}

fn join_time(seconds: i64, nanos: u32) -> Option<SystemTime> {
    let whole = Duration::from_secs(seconds.unsigned_abs());
    if seconds < 0 { UNIX_EPOCH.checked_sub(whole) } else { UNIX_EPOCH.checked_add(whole) }?
        .checked_add(Duration::from_nanos(nanos.into()))
}

/// Writes `parts`. Only a modelled segment has events and converted text to tell of.
pub(crate) fn write_parts(parts: &[Part], modelled: bool, out: &mut Vec<u8>) {
    out.put_len(parts.len());
    parts.iter().for_each(|part| out.put_bytes(&part.entry.name));
    let mut latest = 0i64;
    for part in parts {
        out.put_u32(if modelled { part.flags() } else { part.flags() & OF_WHOLE });
        if let EntryKind::Link(target) = &part.entry.kind {
            out.put_bytes(target);
        }
        part.entry.mode.into_iter().for_each(|mode| out.put_u32(mode));
        if let Some((seconds, nanos)) = part.entry.modified.map(split_time) {
            out.put(zigzag(seconds.wrapping_sub(std::mem::replace(&mut latest, seconds))));
            out.put_u32(nanos);
        }
        part.continues_at.into_iter().for_each(|offset| out.put(offset));
        if let Some(charset) = part.charset.filter(|_| modelled) {
            out.put_bytes(charset.name().as_bytes());
            out.put_u32(part.text_length);
            out.put_len(part.patches.len());
            let mut next = 0;
            for patch in &part.patches {
                out.put(patch.at - std::mem::replace(&mut next, patch.at + 1));
                out.put_bytes(patch.bytes());
            }
        }
    }
    parts.iter().for_each(|part| out.put_u32(part.length));
    parts.iter().filter(|_| modelled).for_each(|part| out.put_u32(part.events));
}

/// Reads parts that must add up to `length` original bytes.
pub(crate) fn read_parts(wire: &mut Wire, modelled: bool, length: u64) -> Result<Vec<Part>> {
    let mut parts = wire.list(|wire| Ok(Part::new(Entry::new(wire.bytes()?, EntryKind::File), None)))?;
    let mut latest = 0i64;
    for (index, part) in parts.iter_mut().enumerate() {
        let flags = wire.u32()?;
        if flags & !KNOWN != 0 {
            return Err(crate::error::unknown("file flags", flags));
        }
        let sound = flags & (FOLDER | LINK) != FOLDER | LINK && (modelled || flags & !OF_WHOLE == 0);
        ensure(sound, "a file's flags contradict each other")?;
        if flags & (FOLDER | LINK) != 0 {
            part.entry.kind =
                if flags & LINK != 0 { EntryKind::Link(wire.bytes()?.to_vec()) } else { EntryKind::Folder };
        }
        part.entry.mode = (flags & MODE != 0).then(|| wire.u32()).transpose()?;
        if flags & TIME != 0 {
            latest = latest.wrapping_add(unzigzag(wire.number()?));
            part.entry.modified = join_time(latest, wire.u32()?);
        }
        if flags & CONTINUED != 0 {
            part.continues_at = Some(wire.number()?);
            ensure(
                index == 0 && part.continues_at < Some(1 << 62),
                "a file continues in the middle of a segment",
            )?;
        }
        if flags & CONVERTED != 0 {
            let name = wire.bytes()?;
            part.charset = Some(
                Charset::named(name)
                    .ok_or_else(|| Error::TooNew(format!("encoding {}", name.escape_ascii())))?,
            );
            part.text_length = wire.u32()?;
            let mut next = 0;
            part.patches = wire.list(|wire| {
                let at = next + u64::from(wire.u32()?);
                next = at + 1;
                let patch = Patch::new(at, wire.bytes()?).filter(|_| at < part.text_length.into());
                patch.ok_or_else(|| damaged("a patch does not fit its text"))
            })?;
        }
        part.too_deep = flags & TOO_DEEP != 0;
        part.tag_too_long = flags & TAG_TOO_LONG != 0;
        part.language = if flags & JSON != 0 { Language::Json } else { Language::Markup };
    }
    for part in &mut parts {
        part.length = wire.u32()?;
        part.text_length = if part.charset.is_some() { part.text_length } else { part.length };
        ensure(part.entry.kind == EntryKind::File || part.length == 0, "a folder or link has bytes")?;
    }
    parts
        .iter_mut()
        .filter(|_| modelled)
        .try_for_each(|part| wire.u32().map(|events| part.events = events))?;
    ensure(
        parts.iter().map(|part| u64::from(part.length)).sum::<u64>() == length,
        "files do not add up to their segment",
    )?;
    Ok(parts)
}

/// The entities in force from each listed event on. There are none before the first.
#[derive(Clone, Default)]
pub(crate) struct Scopes(pub Vec<(u32, Arc<Entities>)>);

impl Scopes {
    pub fn at(&self, event: u32) -> &Entities {
        static NONE: Entities = Entities { own: std::collections::BTreeMap::new(), outer: None };
        self.0[..self.0.partition_point(|(first, _)| *first <= event)]
            .last()
            .map_or(&NONE, |(_, entities)| entities)
    }

    /// Puts a DTD's entities in force throughout, behind the documents' own.
    pub fn supply(&mut self, dtd: &Arc<Entities>) {
        self.0.insert(0, (0, Arc::default()));
        for (_, entities) in &mut self.0 {
            Arc::make_mut(entities).outer = Some(dtd.clone());
        }
    }

    pub fn write(&self, out: &mut Vec<u8>) {
        out.put_len(self.0.len());
        for (first, entities) in &self.0 {
            out.put_u32(*first);
            out.put_len(entities.own.len());
            for (name, text) in &entities.own {
                out.put_bytes(name);
                out.put_bytes(text.as_bytes());
            }
        }
    }

    pub fn read(wire: &mut Wire) -> Result<Scopes> {
        let entity = |wire: &mut Wire| {
            Ok((
                wire.bytes()?.to_vec(),
                String::from_utf8(wire.bytes()?.to_vec()).map_err(|_| damaged("an entity is not UTF-8"))?,
            ))
        };
        let scope = |wire: &mut Wire| {
            let first = wire.u32()?;
            Ok((first, Arc::new(Entities { own: wire.list(entity)?.into_iter().collect(), outer: None })))
        };
        wire.list(scope).map(Scopes)
    }
}
