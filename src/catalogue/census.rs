//! One pass over a segment's events, which finds all that the catalogue could say of it.

use hashbrown::HashMap;

use super::keys::{self, Key};
use super::summary::{Coverage, Family, NameSpelling, WORDY, local_name};
use super::tally::{Kin, RowDraft};
use super::words::{KeySet, TextSite, WordKeys};
use crate::markup::text::{Reading, TextDecoder};
use crate::markup::words::{Class, class, split};
use crate::model::key;
use crate::structure::name::Name;
use crate::structure::outline::Opened;
use crate::structure::parsed::Parsed;
use crate::structure::part::Part;
use crate::structure::scopes::Scopes;
use crate::structure::shape::{Shape, Slot};
use crate::structure::template::{Placement, Role};

/// With more families than this, names are data rather than structure, and are not listed.
const MOST_FAMILIES: usize = 8192;
/// Nor are they if one is longer than this, since each row repeats two of them.
const LONGEST_NAME: usize = 1024;
/// A set of keys gives up at one for so many bytes of text, when no budget could pay for it.
const TEXT_PER_WORD: usize = 16;
const TEXT_PER_OTHER_KEY: usize = 256;
/// But never below this many.
const FEW_KEYS: usize = 4096;

/// A segment's tables, as the encoder or a reader has them.
pub(crate) struct CensusTables<'a> {
    pub names: &'a [Name],
    pub shapes: &'a [Shape],
    pub placements: &'a [Placement],
    pub scopes: &'a Scopes,
    pub parts: &'a [Part],
    /// The elements that are open where it starts, outermost first.
    pub inherited: &'a [Opened],
}

/// An index into [`Census::tallies`].
#[derive(Clone, Copy, PartialEq)]
struct FamilyId(u32);

/// Stands for all the families beyond [`MOST_FAMILIES`].
const OVERFLOW: FamilyId = FamilyId(0);

/// An open element.
struct OpenFamily {
    family: FamilyId,
    /// The pieces of text that it has had.
    pieces: u32,
}

/// What is worked out once for each placement.
#[derive(Clone, Default)]
struct PlacementFacts {
    /// The family of its element under the latest parent.
    element: Option<(u32, FamilyId)>,
    attributes: Option<Vec<Option<FamilyId>>>,
}

pub(crate) struct Census<'a> {
    subject: CensusTables<'a>,
    pub(super) spellings: Vec<NameSpelling>,
    numbers: HashMap<NameSpelling, u32>,
    /// The spelling of each of the segment's names.
    spelling_of: Vec<u32>,
    families: HashMap<Kin, FamilyId>,
    pub(super) tallies: Vec<RowDraft>,
    memos: Vec<PlacementFacts>,
    /// The open elements, and their spellings.
    stack: Vec<OpenFamily>,
    open_names: Vec<u32>,
    /// How many of them the segment inherited.
    inherited: usize,
    pub(super) words: WordKeys,
    pub(super) rare_keys: KeySet,
    with_keys: bool,
    most_keys: usize,
    event: u32,
    elements: u32,
    has_had_text: bool,
    /// Counted only until there are more than [`WORDY`].
    words_in_text: usize,
    /// A word may run over the segment's start.
    starts_in_word: bool,
    /// Some text cannot be decoded, so a query must go and find that out.
    undecodable: bool,
    decoder: TextDecoder,
    decoded: String,
    folded: String,
}

impl<'a> Census<'a> {
    /// The census of a segment that is being written.
    pub fn of_parsed(parsed: &'a Parsed, with_keys: bool) -> Census<'a> {
        let subject = CensusTables {
            names: &parsed.names,
            shapes: &parsed.shapes,
            placements: &parsed.placements,
            scopes: &parsed.scopes,
            parts: &parsed.parts,
            inherited: &parsed.open,
        };
        let mut census = Census::new(subject, with_keys);
        let mut values = parsed.values.iter();
        for &placement in &parsed.events {
            census.add_event(placement, || values.next().map_or(&[], |span| span.of(&parsed.text)));
        }
        census
    }

    pub fn new(subject: CensusTables<'a>, with_keys: bool) -> Census<'a> {
        let length: usize = subject.parts.iter().map(|part| part.text_length as usize).sum();
        let most = |text_per_key: usize| if with_keys { FEW_KEYS + length / text_per_key } else { 0 };
        let most_keys = most(TEXT_PER_OTHER_KEY);
        let joins = vec![KeySet::new(most_keys); subject.names.len() + 1];
        let mut census = Census {
            spellings: Vec::new(),
            numbers: HashMap::new(),
            spelling_of: Vec::new(),
            families: HashMap::new(),
            tallies: Vec::new(),
            memos: vec![PlacementFacts::default(); subject.placements.len()],
            stack: Vec::new(),
            open_names: Vec::new(),
            inherited: subject.inherited.len(),
            words: WordKeys::new(KeySet::new(most(TEXT_PER_WORD)), KeySet::new(most_keys), joins),
            rare_keys: KeySet::new(most(TEXT_PER_WORD)),
            with_keys,
            most_keys,
            event: 0,
            elements: 0,
            has_had_text: false,
            words_in_text: 0,
            starts_in_word: false,
            undecodable: false,
            decoder: TextDecoder::default(),
            decoded: String::new(),
            folded: String::new(),
            subject,
        };
        census.spelling(NameSpelling::default());
        census.spelling_of =
            census.subject.names.iter().map(|name| census.spelling(NameSpelling::of(name))).collect();
        census.tallies.push(RowDraft::new(Kin { name: 0, attribute: true, parent: 0 }, 0));
        for opened in census.subject.inherited {
            let name = census.spelling_of[opened.name.index()];
            let family = census.family(Kin { name, attribute: false, parent: census.parent() });
            census.tallies[family.0 as usize].row.crosses = true;
            census.open(name, family);
        }
        census
    }

    fn spelling(&mut self, spelling: NameSpelling) -> u32 {
        *self.numbers.entry(spelling).or_insert_with_key(|spelling| {
            self.spellings.push(spelling.clone());
            self.spellings.len() as u32 - 1
        })
    }

    fn family(&mut self, kin: Kin) -> FamilyId {
        if let Some(&family) = self.families.get(&kin) {
            return family;
        }
        if self.tallies.len() > MOST_FAMILIES {
            return OVERFLOW;
        }
        let family = FamilyId(self.tallies.len() as u32);
        self.tallies.push(RowDraft::new(kin, self.most_keys));
        self.families.insert(kin, family);
        family
    }

    fn parent(&self) -> u32 {
        self.open_names.last().copied().unwrap_or(0)
    }

    fn open(&mut self, name: u32, family: FamilyId) {
        self.stack.push(OpenFamily { family, pieces: 0 });
        self.open_names.push(name);
    }

    /// Takes the next event. `next_value` gives the values that are cut from its shape, in order.
    #[inline]
    pub fn add_event<'v>(&mut self, number: u32, mut next_value: impl FnMut() -> &'v [u8]) {
        let placement = self.subject.placements[number as usize];
        let shape = &self.subject.shapes[placement.shape.index()];
        match &shape.lead {
            Slot::Cut(_) => self.add_lead(next_value(), shape.reading),
            Slot::Literal(range) if range.is_empty() => {}
            literal => self.add_lead(&shape.bytes[literal.range()], shape.reading),
        }
        for _ in 0..(placement.closes as usize).min(self.stack.len()) {
            self.close();
        }
        // No word runs from one JSON value into the next.
        if placement.closes > 0 && shape.reading == Reading::Json {
            self.words.end_word();
        }
        if placement.role.is_element() {
            self.start_element(number as usize, placement.role, self.spelling_of[shape.name.index()]);
        }
        for (index, attribute) in shape.attributes.iter().enumerate() {
            let value = match &attribute.value {
                Slot::Cut(_) => next_value(),
                literal => &shape.bytes[literal.range()],
            };
            if placement.role.is_element() && shape.attribute_reading.is_attribute() {
                let family = self.attribute_family(number as usize, shape, index);
                self.add_attribute(family, value, shape.attribute_reading);
            } else if shape.attribute_reading == Reading::Key {
                self.add_rare_key(value);
            }
        }
        self.event += 1;
    }

    #[inline]
    fn start_element(&mut self, placement: usize, role: Role, name: u32) {
        let parent = self.parent();
        let family = match self.memos[placement].element {
            Some((latest, family)) if latest == parent => family,
            _ => self.family(Kin { name, attribute: false, parent }),
        };
        self.memos[placement].element = Some((parent, family));
        self.elements += 1;
        self.tallies[family.0 as usize].row.count += 1;
        if let Some(around) = self.stack.last() {
            self.tallies[around.family.0 as usize].row.compound = true;
        }
        if role == Role::Open {
            self.open(name, family);
        } else {
            self.tallies[family.0 as usize].add_value("", &mut self.folded);
        }
    }

    #[inline]
    fn close(&mut self) {
        let Some(closed) = self.stack.pop() else { return };
        self.open_names.pop();
        let tally = &mut self.tallies[closed.family.0 as usize];
        if closed.pieces == 0 && !tally.row.compound {
            tally.add_value("", &mut self.folded);
        }
        self.inherited = self.inherited.min(self.stack.len());
        self.words.rise_to(self.stack.len());
    }

    #[inline]
    fn attribute_family(&mut self, placement: usize, shape: &Shape, index: usize) -> FamilyId {
        if let Some(family) = self.memos[placement].attributes.as_ref().and_then(|known| known[index]) {
            return family;
        }
        let parent = self.spelling_of[shape.name.index()];
        let syntax = self.spellings[parent as usize].syntax;
        let name = self.spelling(NameSpelling { bytes: shape.slot_name(index + 1).to_vec(), syntax });
        let family = self.family(Kin { name, attribute: true, parent });
        self.memos[placement].attributes.get_or_insert_with(|| vec![None; shape.attributes.len()])[index] =
            Some(family);
        family
    }

    fn add_rare_key(&mut self, value: &[u8]) {
        let mut decoded = std::mem::take(&mut self.decoded);
        let name = self.decode(value, Reading::Key, &mut decoded);
        self.rare_keys.insert(Key::of_name(&local_name(name.as_bytes())));
        self.decoded = decoded;
    }

    fn add_attribute(&mut self, family: FamilyId, value: &[u8], reading: Reading) {
        let mut decoded = std::mem::take(&mut self.decoded);
        let text = self.decode(value, reading, &mut decoded);
        let tally = &mut self.tallies[family.0 as usize];
        tally.row.count += 1;
        tally.add_value(text, &mut self.folded);
        if self.with_keys {
            self.words.add(text, TextSite::Attribute(tally.kin.parent));
        }
        self.decoded = decoded;
    }

    #[inline]
    fn add_lead(&mut self, value: &[u8], reading: Reading) {
        let Some(around) = self.stack.last_mut() else { return };
        if reading == Reading::Padding {
            self.words.end_word();
        }
        if !reading.is_text() || value.is_empty() {
            return;
        }
        around.pieces += 1;
        let family = around.family;
        let row = &mut self.tallies[family.0 as usize].row;
        row.compound |= around.pieces > 1;
        // Most leads only indent the children of an element.
        if row.compound && (!self.with_keys || value.iter().all(u8::is_ascii_whitespace)) {
            self.has_had_text = true;
            return self.words.end_word();
        }
        self.add_text(family, value, reading);
    }

    fn add_text(&mut self, family: FamilyId, value: &[u8], reading: Reading) {
        let mut decoded = std::mem::take(&mut self.decoded);
        let text = self.decode(value, reading, &mut decoded);
        if !self.has_had_text
            && let Some(first) = text.chars().next()
        {
            self.has_had_text = true;
            let continues = class(first) == Class::Letter || keys::is_soft_break(first);
            self.starts_in_word = continues && self.may_join_at_cut(reading);
        }
        let tally = &mut self.tallies[family.0 as usize];
        if !tally.row.compound {
            tally.add_value(text, &mut self.folded);
        }
        if self.with_keys {
            self.words.add(text, TextSite::Content(&self.open_names));
            if self.words_in_text <= WORDY {
                self.words_in_text +=
                    split(text).filter(|word| !key::of(word).is_empty()).take(WORDY + 1).count();
            }
        }
        self.decoded = decoded;
    }

    /// Whether the segment's first text may go on with a word from before the cut.
    fn may_join_at_cut(&self, reading: Reading) -> bool {
        if reading == Reading::Json { self.inherited == self.stack.len() } else { self.inherited > 0 }
    }

    #[inline]
    fn decode<'t>(&mut self, value: &'t [u8], reading: Reading, decoded: &'t mut String) -> &'t str {
        // Without a branch for each byte, so that it is done many bytes at a time.
        let special =
            value.iter().fold(false, |any, &byte| any | (byte < b' ') | (byte == b'&') | (byte == b'\\'));
        if !special && let Ok(text) = std::str::from_utf8(value) {
            return text;
        }
        decoded.clear();
        if !self.undecodable {
            let entities = self.subject.scopes.at(self.event);
            self.undecodable = self.decoder.decode(value, reading, entities, decoded).is_err();
        }
        decoded
    }

    /// What holds whichever keys are kept. Marks the families that the segment's end cuts.
    pub(super) fn close_segment(&mut self) -> Coverage {
        for open in &self.stack {
            self.tallies[open.family.0 as usize].row.crosses = true;
        }
        // A query must open such a segment, to refuse it or to warn of it.
        let is_flawed = |part: &Part| part.check_limits().is_err() || part.unreadable.is_some();
        if self.undecodable || self.subject.parts.iter().any(is_flawed) {
            return Coverage::default();
        }
        let short = self.spellings.iter().all(|spelling| spelling.bytes.len() <= LONGEST_NAME);
        // Such an element's name is in an earlier segment.
        let names = self.subject.names;
        let inherits_rare_key =
            self.subject.inherited.iter().any(|opened| names[opened.name.index()].is_keyed());
        Coverage {
            described: true,
            names: short && !inherits_rare_key && self.tallies.len() <= MOST_FAMILIES,
            rare_keys: self.subject.names.iter().any(Name::is_keyed),
            words: false,
            digits: false,
            joins: !self.starts_in_word && !self.words.is_open(),
            wordy: self.words_in_text > WORDY,
            leaves_open: self.stack.len() > self.inherited,
            reach: self.subject.inherited.first().map_or(0, |outermost| outermost.segments_back),
            elements: self.elements,
        }
    }

    pub(super) fn family_of(&self, tally: &RowDraft) -> Family {
        Family {
            name: self.spellings[tally.kin.name as usize].clone(),
            attribute: tally.kin.attribute,
            parent: self.spellings[tally.kin.parent as usize].clone(),
        }
    }

    pub(super) fn files(&self) -> Vec<Vec<u8>> {
        self.subject.parts.iter().map(|part| part.entry.name.clone()).collect()
    }
}
