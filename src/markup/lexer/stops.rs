//! Places that are found ahead of the lexer, because no token may run across them.

use memchr::{memchr, memchr_iter, memmem};

use crate::markup::tag::is_name_byte;
use crate::markup::{html, is_space};

/// Bytes that tell whether a stop is at some place. So many are held back until more have come.
pub(super) const REACH: usize = 512;
/// The least that a [`Fence`] looks at in one go.
const FIRST_STEP: usize = 1 << 10;

/// How far a search has come, as an offset in the file.
#[derive(Clone, Copy)]
pub(super) enum Stop {
    NotBefore(u64),
    At(u64),
}

impl Stop {
    pub const NEVER: Stop = Stop::NotBefore(u64::MAX);

    pub fn offset(self) -> u64 {
        match self {
            Stop::NotBefore(offset) | Stop::At(offset) => offset,
        }
    }

    pub fn is_at(self, offset: u64) -> bool {
        matches!(self, Stop::At(at) if at == offset)
    }

    /// Searches on for a `marker` that passes `test` and starts in the `visible` part of `input`,
    /// which lies at `offset`.
    pub fn search(
        &mut self,
        input: &[u8],
        offset: u64,
        visible: usize,
        marker: &str,
        test: fn(&[u8]) -> bool,
    ) {
        let Stop::NotBefore(from) = *self else { return };
        if from >= offset + visible as u64 {
            return;
        }
        let from = from.saturating_sub(offset) as usize;
        let mut places = memmem::find_iter(&input[from..], marker).map(|at| from + at);
        *self = match places.find(|&at| at >= visible || test(&input[at..])) {
            Some(at) if at < visible => Stop::At(offset + at as u64),
            _ => Stop::NotBefore(offset + visible as u64),
        };
    }
}

/// Finds the end tag of the wrapper around a page or an embedded document.
pub(super) struct Fence {
    pub stop: Stop,
    wrappers: Vec<Wrapper>,
}

struct Wrapper {
    name: Vec<u8>,
    /// HTML has this name too, and there it may be spelt in any case.
    any_case: bool,
    /// Elements of this name that the page has opened, whose end tags are not the wrapper's.
    inside: usize,
}

impl Fence {
    /// For a page at `offset`, inside elements of these `names`.
    pub fn new<'a>(offset: u64, names: impl Iterator<Item = &'a [u8]>) -> Fence {
        let mut wrappers: Vec<Wrapper> = Vec::new();
        for name in names {
            if wrappers.iter().all(|wrapper| wrapper.name != name) {
                let any_case = html::traits_as_spelt(name).known;
                wrappers.push(Wrapper { name: name.to_vec(), any_case, inside: 0 });
            }
        }
        Fence { stop: Stop::NotBefore(offset), wrappers }
    }

    /// Doubles what is known to be clear of `input`, which lies at `offset`. A page may end long
    /// before its wrapper, so searching all of it for each page would not take linear time.
    /// Returns false if there was nothing more to search.
    pub fn extend(&mut self, input: &[u8], offset: u64, visible: usize) -> bool {
        let Stop::NotBefore(from) = self.stop else { return false };
        let from = (from - offset) as usize;
        if from >= visible {
            return false;
        }
        let to = visible.min(2 * from + FIRST_STEP);
        let mut tags = memchr_iter(b'<', &input[from..to]).map(|at| from + at);
        self.stop = match tags.find(|&at| self.is_end(&input[at + 1..input.len().min(at + REACH)])) {
            Some(at) => Stop::At(offset + at as u64),
            None => Stop::NotBefore(offset + to as u64),
        };
        true
    }

    /// Takes note of what follows a `<`, and tells whether it ends a wrapper.
    fn is_end(&mut self, tag: &[u8]) -> bool {
        let closes = tag.starts_with(b"/");
        let tag = &tag[usize::from(closes)..];
        let (name, rest) = tag.split_at(tag.iter().take_while(|&&byte| is_name_byte(byte)).count());
        if !rest.first().is_some_and(|&next| next == b'>' || is_space(next)) {
            return false;
        }
        let same = |wrapper: &&mut Wrapper| {
            wrapper.name == name || wrapper.any_case && wrapper.name.eq_ignore_ascii_case(name)
        };
        let Some(wrapper) = self.wrappers.iter_mut().find(same) else { return false };
        if !closes {
            let is_empty = memchr(b'>', rest).is_some_and(|end| rest[..end].ends_with(b"/"));
            wrapper.inside += usize::from(!is_empty);
        } else if wrapper.inside > 0 {
            wrapper.inside -= 1;
        } else {
            return wrapper.name == name;
        }
        false
    }
}
