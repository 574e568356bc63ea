//! All the segments of an archive as one tree, whose blocks are decoded as they are visited.
//!
//! A [`Node`] is only a position. A [`Document`] answers questions about it from a few cached
//! [`Block`]s, and crosses to other blocks and segments through the checkpoints, so no
//! answer depends on where segments were cut.

mod axes;
mod block;
mod by_depth;
mod content;
mod descent;
mod keys;
mod names;
mod navigate;
mod order;
mod remarks;
mod siblings;
mod single;
mod totals;
mod view;

pub(super) use axes::Cursor;
pub(super) use block::Block;
pub(super) use by_depth::ByDepth;
pub(super) use content::NodeText;
pub(super) use single::{TextId, TextIds};
pub(super) use view::{View, is_wanted_file};

use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use globset::GlobSet;

use crate::archive::access::Archive;
use crate::error::{Error, Result, ensure};
use crate::markup::text::TextDecoder;

/// Blocks that are kept, and segments, unless they are small.
const BLOCKS: usize = 8;
const SEGMENTS: usize = 3;
const SMALL_SEGMENTS: (usize, u64) = (64, 16 << 20);

/// An event.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Position {
    pub segment: u32,
    pub event: u32,
}

impl Position {
    pub fn next(self) -> Position {
        Position { event: self.event + 1, ..self }
    }

    pub fn node(self, kind: NodeKind) -> Node {
        Node { at: self, kind }
    }
}

/// What of an event a node is, in document order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum NodeKind {
    Root,
    /// The text node that starts with the event's lead.
    Text,
    Element,
    /// The comment or processing instruction that the event's markup opens.
    Comment,
    Instruction,
    /// By its index among the namespaces in scope at the event's element.
    Namespace(u32),
    /// By its slot in the event's shape.
    Attribute(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Node {
    pub at: Position,
    pub kind: NodeKind,
}

impl Node {
    /// Whether it is a child of its parent, as attributes and namespaces are not.
    pub fn is_child(self) -> bool {
        match self.kind {
            NodeKind::Text | NodeKind::Element | NodeKind::Comment | NodeKind::Instruction => true,
            NodeKind::Root | NodeKind::Namespace(_) | NodeKind::Attribute(_) => false,
        }
    }
}

pub(super) const ROOT: Node = Node { at: Position { segment: 0, event: 0 }, kind: NodeKind::Root };

/// One thread's way into the tree.
pub(super) struct Document {
    archive: Archive,
    /// Only these files are part of the tree.
    files: Option<GlobSet>,
    cancelled: Arc<AtomicBool>,
    /// The most recently used first.
    views: Vec<Rc<View>>,
    blocks: Vec<Rc<Block>>,
    pub decoder: TextDecoder,
}

impl Document {
    pub fn new(archive: Archive, files: Option<GlobSet>, cancelled: Arc<AtomicBool>) -> Document {
        Document {
            archive,
            files,
            cancelled,
            views: Vec::new(),
            blocks: Vec::new(),
            decoder: TextDecoder::default(),
        }
    }

    pub fn segments(&self) -> u32 {
        self.archive.segments.len() as u32
    }

    /// The number of threads that the query may use, where 0 stands for the usual number.
    pub fn threads(&self) -> usize {
        self.archive.threads
    }

    pub fn archive(&self) -> &Archive {
        &self.archive
    }

    pub fn has_all_files(&self) -> bool {
        self.files.is_none()
    }

    /// Names, in an error, the archive that was read last.
    pub fn labelled(&self, error: Error) -> Error {
        match self.views.first() {
            Some(view) if !matches!(error, Error::Query(_)) => {
                error.in_file(self.archive.segments[view.number as usize].label.as_deref())
            }
            _ => error,
        }
    }

    /// The flag that is set once nobody waits for the answer.
    pub fn cancelled(&self) -> Arc<AtomicBool> {
        self.cancelled.clone()
    }

    /// Fails once nobody waits for the answer.
    pub fn check_wanted(&self) -> Result<()> {
        if self.cancelled.load(Ordering::Relaxed) {
            Err(Error::Io(std::io::ErrorKind::Interrupted.into()))
        } else {
            Ok(())
        }
    }

    pub fn view(&mut self, segment: u32) -> Result<Rc<View>> {
        if let Some(view) = promote(&mut self.views, |view| view.number == segment) {
            return Ok(view);
        }
        self.check_wanted()?;
        ensure(segment < self.segments(), "an element runs past the last segment")?;
        let length = |view: &Rc<View>| u64::from(view.segment.outline.end().offset);
        while self.views.len() >= SMALL_SEGMENTS.0
            || self.views.len() >= SEGMENTS && self.views.iter().map(length).sum::<u64>() > SMALL_SEGMENTS.1
        {
            let dropped = self.views.pop().map(|view| view.number);
            self.blocks.retain(|block| Some(block.view.number) != dropped);
        }
        let opened = self.archive.segment(segment as usize)?;
        let view = self.archive.segments[segment as usize]
            .labelled(|_| View::new(segment, opened, self.files.as_ref()))?;
        self.views.insert(0, Rc::new(view));
        Ok(self.views[0].clone())
    }

    /// See [`Archive::pass_over`].
    pub fn pass_over(&self, segment: u32) {
        self.archive.pass_over(segment as usize);
    }

    /// Forgets a segment that is done with, if it is large.
    pub fn release(&mut self, segment: u32) {
        self.views.retain(|view| {
            view.number != segment || u64::from(view.segment.outline.end().offset) < SMALL_SEGMENTS.1
        });
        self.blocks.retain(|block| block.view.number != segment);
        self.decoder = TextDecoder::default();
    }

    /// The block of an event, and the event's index in it.
    #[inline]
    pub fn locate(&mut self, at: Position) -> Result<(Rc<Block>, usize)> {
        let block = match promote(&mut self.blocks, |block| block.holds(at)) {
            Some(block) => block,
            None => self.load(at)?,
        };
        let index = (at.event - block.first) as usize;
        Ok((block, index))
    }

    fn load(&mut self, at: Position) -> Result<Rc<Block>> {
        self.check_wanted()?;
        let view = self.view(at.segment)?;
        ensure(at.event < view.segment.outline.end().event, "an element lies outside its segment")?;
        self.blocks.truncate(BLOCKS - 1);
        let block = Rc::new(Block::new(view.segment.outline.block_of(at.event), view)?);
        self.blocks.insert(0, block.clone());
        Ok(block)
    }

    /// The first event at or after `at`, in whichever segment.
    #[inline]
    pub fn existing(&mut self, mut at: Position) -> Result<Option<Position>> {
        if self.blocks.first().is_some_and(|block| block.holds(at)) {
            return Ok(Some(at));
        }
        while at.segment < self.segments() {
            if at.event < self.view(at.segment)?.segment.outline.end().event {
                return Ok(Some(at));
            }
            at = Position { segment: at.segment + 1, event: 0 };
        }
        Ok(None)
    }
}

/// Finds an item and moves it to the front.
#[inline]
fn promote<T>(items: &mut [Rc<T>], wanted: impl Fn(&T) -> bool) -> Option<Rc<T>> {
    let index = items.iter().position(|item| wanted(item))?;
    if index > 0 {
        items[..=index].rotate_right(1);
    }
    Some(items[0].clone())
}
