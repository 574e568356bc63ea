//! What the catalogue says of one segment.

use super::keys::Key;
use crate::markup::text::to_utf8;
use crate::structure::name::Name;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum NameSyntax {
    #[default]
    Xml,
    Html,
    Json,
    /// JSON keys that seldom repeat. One spelling without bytes stands for them all.
    RareKey,
}

impl NameSyntax {
    pub const ALL: [NameSyntax; 4] =
        [NameSyntax::Xml, NameSyntax::Html, NameSyntax::Json, NameSyntax::RareKey];
}

/// A name as it is written, apart from any segment. The default stands for the root.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NameSpelling {
    pub bytes: Vec<u8>,
    pub syntax: NameSyntax,
}

impl NameSpelling {
    pub fn of(name: &Name) -> NameSpelling {
        let syntax = match (name.json, name.html) {
            (Some(_), _) if name.is_keyed() => NameSyntax::RareKey,
            (Some(_), _) => NameSyntax::Json,
            (None, true) => NameSyntax::Html,
            (None, false) => NameSyntax::Xml,
        };
        NameSpelling { bytes: name.bytes.clone(), syntax }
    }
}

/// What all the names that one name test accepts have in common: the end, in lower case.
pub(super) fn local_name(name: &[u8]) -> String {
    to_utf8(name).rsplit(':').next().unwrap_or_default().to_ascii_lowercase()
}

/// The elements or attributes of one name under parents of one name.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Family {
    pub name: NameSpelling,
    pub attribute: bool,
    pub parent: NameSpelling,
}

impl Family {
    pub fn is_top_level(&self) -> bool {
        self.parent == NameSpelling::default()
    }
}

/// The bytes of a text that [`Row::texts`] keeps: enough for a date and a time.
pub(super) const TEXT_BOUND: usize = 20;

/// A family in one segment.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Row {
    /// Its nodes that start in the segment.
    pub count: u32,
    /// One of its elements is open at the segment's start or end, so its content is not all here.
    pub crosses: bool,
    /// The text of one of its elements is in several pieces, so its value is not known.
    pub compound: bool,
    /// One of its elements holds a word that is split by markup and has no key.
    pub split: bool,
    /// The filter has the key of each of its values that has one.
    pub keyed: bool,
    /// The least and greatest of its values that are numbers.
    pub numbers: Option<(f64, f64)>,
    /// The least and greatest of its values' beginnings, for such things as dates.
    pub texts: Option<(Vec<u8>, Vec<u8>)>,
}

/// A phrase of at most so many bytes cannot hold all the text of a segment with more words.
pub(super) const WORDY: usize = 256;

/// What is known of a segment as a whole. The default knows nothing, and so rules nothing out.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Coverage {
    /// The rest of this is true, and the segment's files are listed.
    pub described: bool,
    /// Every element and attribute is in a row.
    pub names: bool,
    /// Some of those rows are of rare keys, whose names are in the filter.
    pub rare_keys: bool,
    /// The filter has each word with a letter; each word of digits; each word split by markup.
    pub words: bool,
    pub digits: bool,
    pub joins: bool,
    /// Its elements' text has more than [`WORDY`] words.
    pub wordy: bool,
    /// An element that starts in the segment is open at its end.
    pub leaves_open: bool,
    /// How many segments back the outermost element starts that is open at its start, or 0.
    pub reach: u32,
    /// The elements that start in it.
    pub elements: u32,
}

impl Coverage {
    /// Whether an element may be open at the segment's start.
    pub fn may_inherit(&self) -> bool {
        self.reach > 0 || !self.described
    }

    pub fn may_leave_open(&self) -> bool {
        self.leaves_open || !self.described
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Summary {
    pub coverage: Coverage,
    /// In order of family.
    pub rows: Vec<(Family, Row)>,
    /// In order, and each once.
    pub keys: Vec<Key>,
    pub files: Vec<Vec<u8>>,
}
