//! A segment's directory, opened for reading.

use std::sync::Arc;

use super::frame::{FrameKind, Header};
use super::mixed;
use crate::code::pack;
use crate::code::page::{Directory, Lazy, Page, Store};
use crate::column::Columns;
use crate::dictionary::Dictionary;
use crate::error::{Error, Result, damaged, ensure, ensure_count};
use crate::limits;
use crate::model::sequence::Sequence;
use crate::source::Source;
use crate::structure::bridge::{Bridge, Reattachment};
use crate::structure::outline::Outline;
use crate::structure::part::{Part, read_parts};
use crate::structure::scopes::Scopes;
use crate::structure::tables::Tables;
use crate::wire::{Wire, unseal};

/// A frame's payload, and where to find it.
#[derive(Clone)]
pub(crate) struct Stored {
    pub header: Header,
    pub source: Arc<Source>,
    pub offset: u64,
    /// Of the frame's header, which lies just before `offset`; 0 if the source has only the payload.
    pub header_length: usize,
    primers: Option<Arc<[Vec<u8>]>>,
    pub(super) mend: Option<Arc<Mend>>,
}

/// What makes the segments of a salvaged archive one tree.
pub(super) enum Mend {
    /// This is no frame, but stands for lost ones.
    Bridge(Bridge),
    Reattach(Reattachment),
}

impl Stored {
    pub fn new(header: Header, source: Arc<Source>, offset: u64, dictionaries: &[Dictionary]) -> Stored {
        let primers = match header.dictionary {
            Some(id) => dictionaries.iter().find(|dictionary| dictionary.id() == id).map(Dictionary::primers),
            None => Some(Arc::default()),
        };
        Stored { header, source, offset, header_length: 0, primers, mend: None }
    }

    pub fn primers(&self) -> Result<Arc<[Vec<u8>]>> {
        let id = self.header.dictionary.unwrap_or(0);
        self.primers.clone().ok_or_else(|| {
            Error::Dictionary(format!(
                "it needs the dictionary with hash {id:016x}, which is not among those given"
            ))
        })
    }

    pub(super) fn is_bridge(&self) -> bool {
        matches!(self.mend.as_deref(), Some(Mend::Bridge(_)))
    }

    /// The parts of a segment that has a directory, without its events and values.
    pub(super) fn listed_parts(&self) -> Result<Vec<Part>> {
        let head = DirectoryHead::read(self, &self.directory()?)?.0;
        load_parts(&head.parts, &head.store, &head.outline, self.header.length)
    }

    pub(super) fn directory(&self) -> Result<Vec<u8>> {
        let primers = self.primers()?;
        let frame = self.offset - self.header_length as u64;
        let bytes = self.source.read(frame, self.header_length + self.header.directory)?;
        let (mut header, sealed) = bytes.split_at(self.header_length);
        // A catalogue may have given the header, and only the frame shows that nothing has moved.
        if !header.is_empty() {
            ensure(Header::read(&mut header)?.0 == self.header, "a segment is missing or out of order")?;
        }
        let packed = unseal(sealed).ok_or_else(|| {
            damaged(&format!("the directory of segment {} fails its checksum", self.header.number))
        })?;
        pack::unpack(packed, limits::SEGMENT, &primers)
    }
}

/// The bound on every count and length within a segment of so much text, as the format states it.
pub(super) fn limit(text_length: usize) -> usize {
    const PER_BYTE: usize = 4;
    const BESIDES: usize = 4096;
    text_length.saturating_mul(PER_BYTE).saturating_add(BESIDES).min(limits::SEGMENT)
}

pub(crate) enum Events {
    Coded(Box<Sequence>),
    Plain(Vec<u32>),
}

pub(crate) struct Segment {
    pub tables: Tables,
    pub outline: Outline,
    pub scopes: Scopes,
    pub events: Events,
    pub columns: Columns,
    /// Some part passed a limit.
    pub over_limit: bool,
    pub(super) length: u64,
    pub(super) parts: (Page, Lazy<Vec<Part>>),
    /// Each column's name and original bytes.
    pub(super) labels: Page,
}

/// What the directories of modelled and mixed segments both start with.
struct DirectoryHead {
    tables: Tables,
    scopes: Scopes,
    over_limit: bool,
    parts: Page,
    labels: Page,
    outline: Outline,
    store: Store,
}

impl DirectoryHead {
    /// Also gives the rest of the directory, whose `bytes` these are.
    fn read<'a>(stored: &Stored, bytes: &'a [u8]) -> Result<(DirectoryHead, Directory<'a>)> {
        let header = &stored.header;
        let mut wire = Wire(bytes);
        let tables = Tables::read(&mut wire)?;
        let scopes = Scopes::read(&mut wire)?;
        let text_length = wire.up_to(limits::SEGMENT)?;
        let over_limit = wire.up_to(1)? == 1;
        let store = Store {
            source: stored.source.clone(),
            body: stored.offset + header.directory as u64,
            primers: stored.primers()?,
            limit: limit(text_length),
        };
        let mut directory = Directory::new(wire.0, header.size - header.directory, store.limit);
        let parts = directory.page()?;
        let labels = directory.page()?;
        let outline = Outline::read(&store.read(&directory.page()?)?, &tables, store.limit)?;
        ensure_count("bytes of text in the outline", text_length, outline.end().offset as usize)?;
        Ok((DirectoryHead { tables, scopes, over_limit, parts, labels, outline, store }, directory))
    }
}

/// The parts of a segment of `length` original bytes.
fn load_parts(page: &Page, store: &Store, outline: &Outline, length: u64) -> Result<Vec<Part>> {
    let bytes = pack::unpack(&store.read(page)?, limits::SEGMENT, &[])?;
    let parts = read_parts(&mut Wire(&bytes), true, length)?;
    let total = |field: fn(&Part) -> u32| parts.iter().map(|part| u64::from(field(part))).sum::<u64>();
    let end = outline.end();
    ensure_count("events in its files", end.event as usize, total(|part| part.events) as usize)?;
    ensure_count("bytes of text in its files", end.offset as usize, total(|part| part.text_length) as usize)?;
    Ok(parts)
}

impl Segment {
    pub(super) fn read(stored: &Stored) -> Result<Segment> {
        let bytes = stored.directory()?;
        let (head, mut directory) = DirectoryHead::read(stored, &bytes)?;
        let DirectoryHead { tables, scopes, over_limit, parts, labels, outline, store } = head;
        let event_count = outline.end().event as usize;
        let events;
        let mut columns;
        if stored.header.kind == FrameKind::Mixed {
            let decoded = mixed::decode(&directory.page()?, &tables, event_count, store)?;
            events = Events::Plain(decoded.events);
            columns = decoded.columns;
        } else {
            let sequence = Sequence::read(&mut directory)?;
            ensure(sequence.alphabet() as usize <= tables.templates.len(), "an event names no template")?;
            ensure_count("events", event_count, sequence.paging().units() as usize)?;
            events = Events::Coded(Box::new(sequence));
            columns = Columns::read(&mut directory, store)?;
            while let Some((tag, mut field)) = directory.field()? {
                columns.read_index(tag, &mut field)?;
            }
        }
        ensure_count("columns", tables.columns.len(), columns.len())?;
        for column in 0..columns.len() {
            let used = outline.used(column)[outline.blocks()];
            ensure_count("values in a column", used as usize, columns.get(column).count as usize)?;
        }
        let parts = (parts, Lazy::default());
        Ok(Segment {
            tables,
            outline,
            scopes,
            events,
            columns,
            over_limit,
            length: stored.header.length,
            parts,
            labels,
        })
    }

    pub fn store(&self) -> &Store {
        &self.columns.store
    }

    /// Checks its index against its content.
    pub fn check_index(&self) -> Result<()> {
        let Events::Coded(sequence) = &self.events else { return Ok(()) };
        self.columns.check_index(&self.tables, || {
            let pages = (0..sequence.paging().pages()).map(|page| sequence.page(page, self.store()));
            Ok(pages.collect::<Result<Vec<_>>>()?.concat())
        })
    }

    /// A page whose size does not follow from the text's.
    pub(super) fn unpack_list(&self, page: &Page) -> Result<Vec<u8>> {
        pack::unpack(&self.store().read(page)?, limits::SEGMENT, &[])
    }

    pub fn parts(&self) -> Result<&[Part]> {
        let load = || load_parts(&self.parts.0, self.store(), &self.outline, self.length);
        self.parts.1.get(load).map(Vec::as_slice)
    }
}
