//! Codes one segment: modelled, or whole where that is smaller.

use rayon::prelude::*;

use super::index::{self, Index};
use super::layout::{Layout, lay_out};
use super::links::{self, PlannedColumn};
use super::opaque::is_opaque;
use super::packer::{Packer, smallest};
use super::plan::{ColumnPlan, PlanPiece};
use super::text::{self, Leaf};
use super::{references, sequence, train};
use crate::archive::frame::{FrameKind, Header};
use crate::archive::mixed::forms;
use crate::code::pack::Primer;
use crate::code::page::Sink;
use crate::limits;
use crate::markup::text::Reading;
use crate::mixer::encode_records;
use crate::options::Options;
use crate::structure::parsed::Parsed;
use crate::structure::part::write_parts;
use crate::structure::route::RawColumn;
use crate::wire::{Put, hash, seal};

pub(super) use super::settings::SMALL;

/// Converted text packs better than its original, so it is modelled from this size on.
const SMALL_IF_CONVERTED: usize = SMALL / 8;

/// If values, distinct markup and a byte an event are less of the text than this, the model is smaller.
const NOISE_SHARE: f64 = 0.75;

/// A segment in one of its two forms.
struct CodedSegment {
    kind: FrameKind,
    directory: Vec<u8>,
    body: Vec<u8>,
}

impl CodedSegment {
    fn size(&self) -> usize {
        self.directory.len() + self.body.len()
    }
}

/// A frame, without its place in the archive.
pub(super) fn encode(mut parsed: Parsed, options: &Options) -> (Header, Vec<u8>) {
    let (hash, length) = {
        let original = parsed.original();
        (hash(&original), original.len())
    };
    let CodedSegment { kind, directory, body } = smaller_form(&mut parsed, length, options);
    let payload = [&directory[..], &body].concat();
    let header = Header {
        unfinished: !parsed.complete,
        length: length as u64,
        directory: directory.len(),
        hash,
        dictionary: options.dictionary.as_ref().map(|dictionary| dictionary.id()),
        ..Header::new(kind, &payload)
    };
    (header, payload)
}

/// Codes a segment of `length` original bytes in the forms that may win.
fn smaller_form(parsed: &mut Parsed, length: usize, options: &Options) -> CodedSegment {
    let settings = options.settings();
    let may_be_whole = parsed.complete
        && parsed.parts[0].continues_at.is_none()
        && !options.names_model()
        && length <= limits::WHOLE;
    if !may_be_whole {
        return modelled(parsed, TextFate::Freed, options);
    }
    let converted = parsed.parts.iter().any(|part| part.charset.is_some());
    if length <= if converted { SMALL_IF_CONVERTED } else { SMALL } {
        return whole(parsed, settings.whole, options);
    }
    let text = if length <= settings.whole_up_to { TextFate::Kept } else { TextFate::KeptIfNoise };
    let modelled = modelled(parsed, text, options);
    let whole = if length <= settings.whole_up_to {
        whole(parsed, settings.whole, options)
    } else if modelled.size() > length && !parsed.text.is_empty() {
        // What grew under the model is noise, which is stored.
        whole(parsed, &[], options)
    } else {
        return modelled;
    };
    if whole.size() < modelled.size() { whole } else { modelled }
}

fn packed_parts(parsed: &Parsed, modelled: bool, options: &Options) -> Vec<u8> {
    let mut parts = Vec::new();
    write_parts(&parsed.parts, modelled, &mut parts);
    options.pack_bytes(&parts, Primer::default())
}

/// The list of files, and the pack of their bytes.
fn whole(parsed: &Parsed, packers: &[Packer], options: &Options) -> CodedSegment {
    CodedSegment {
        kind: FrameKind::Whole,
        directory: packed_parts(parsed, false, options),
        body: smallest(&parsed.original(), packers, options.primer(train::DOCUMENTS)),
    }
}

/// What becomes of a segment's text once its values are in their columns. Freeing it saves the
/// later stages from touching as much new memory.
#[derive(Clone, Copy)]
enum TextFate {
    Freed,
    Kept,
    /// Kept only if the model may be larger: where it finds few repeated tags to leave out.
    KeptIfNoise,
}

fn modelled(parsed: &mut Parsed, text: TextFate, options: &Options) -> CodedSegment {
    let Layout { tables, events, columns, labels, outline } = lay_out(parsed, options);
    // The layout has taken their place, and they are large.
    parsed.events = Vec::new();
    parsed.values = Vec::new();
    let text_length = parsed.text.len();
    let unshrunk = columns.iter().map(|column| column.text.len()).sum::<usize>()
        + tables.shapes.iter().map(|shape| shape.bytes.len()).sum::<usize>()
        + events.len();
    match text {
        TextFate::Kept => {}
        TextFate::KeptIfNoise if unshrunk as f64 > NOISE_SHARE * text_length as f64 => {}
        TextFate::Freed | TextFate::KeptIfNoise => parsed.text = Vec::new(),
    }
    let mut sink = Sink::default();
    tables.write(&mut sink.directory);
    parsed.scopes.write(&mut sink.directory);
    sink.put_len(text_length);
    sink.put(parsed.parts.iter().any(|part| part.check_limits().is_err()).into());
    sink.page(&packed_parts(parsed, true, options));
    let mut names = Vec::new();
    names.put_len(labels.len());
    for (label, column) in labels.iter().zip(&columns) {
        names.put_bytes(label.as_bytes());
        names.put_len(column.text.len());
    }
    sink.page(&options.pack_bytes(&names, Primer::default()));
    sink.page(&outline);

    let readings: Vec<Reading> = tables.columns.iter().map(|column| column.reading).collect();
    let kind = if options.settings().mixed && !options.names_coding() && !is_mostly_noise(&columns, &readings)
    {
        let values = columns.iter().map(|column| column.values.iter().map(|span| span.of(&column.text)));
        sink.page(&encode_records(&forms(&tables), &events, values.collect()));
        FrameKind::Mixed
    } else {
        let structure = || {
            let joins = index::find_joins(&tables, &events, &columns, text_length, options);
            sequence::write(&{ events }, sequence::STRUCTURE_PAGE, options, &mut sink);
            joins
        };
        let ((coded, index), joins) =
            rayon::join(|| write_columns(&columns, &labels, &readings, options), structure);
        sink.append(&coded);
        index.write(&joins, options, &mut sink);
        FrameKind::Modelled
    };
    let mut directory = options.pack_bytes(&sink.directory, options.primer(train::TEMPLATES));
    seal(&mut directory);
    CodedSegment { kind, directory, body: sink.body }
}

/// On base64 and the like the mixer is slow, and gains less than the layouts for arrays do.
fn is_mostly_noise(columns: &[RawColumn], readings: &[Reading]) -> bool {
    let mut noise = 0;
    let mut total = 0;
    for (column, &reading) in columns.iter().zip(readings) {
        total += column.text.len();
        if is_opaque(&column.values, &column.text, reading) {
            noise += column.text.len();
        }
    }
    3 * noise > 2 * total
}

fn plan_columns(columns: &[RawColumn], options: &Options) -> Vec<ColumnPlan> {
    if options.symbols.is_some() {
        return columns.iter().map(|column| ColumnPlan::text(&column.values)).collect();
    }
    let mut columns: Vec<PlannedColumn> =
        columns.par_iter().with_max_len(1).map(|raw| PlannedColumn::new(raw, options)).collect();
    if options.settings().links {
        links::link(&mut columns, options);
        references::refer(&mut columns, options);
    }
    columns.into_iter().map(|column| column.plan).collect()
}

/// Plans the columns, codes the text that the plans leave, and writes dictionaries, groups and columns.
fn write_columns(
    columns: &[RawColumn],
    labels: &[String],
    readings: &[Reading],
    options: &Options,
) -> (Sink, Index) {
    let mut plans = plan_columns(columns, options);
    let mut leaves = Vec::new();
    for (column, plan) in plans.iter_mut().enumerate() {
        for piece in &mut plan.0 {
            if let PlanPiece::Text(values) = piece {
                leaves.push(Leaf {
                    values: std::mem::take(values),
                    text: &columns[column].text,
                    reading: readings[column],
                    label: &labels[column],
                });
            }
        }
    }
    let coded = text::encode(&leaves, options);
    let mut sink = Sink::default();
    for list in [coded.lexicons, coded.groups] {
        sink.put_len(list.len());
        for item in &list {
            sink.append(item);
        }
    }
    sink.put_len(plans.len());
    let mut leaves = coded.leaves.into_iter();
    for piece in plans.into_iter().flat_map(|plan| plan.0) {
        sink.append(&match piece {
            PlanPiece::Coded(coded) => coded,
            PlanPiece::Text(_) => leaves.next().unwrap_or_default(),
        });
    }
    (sink, coded.index)
}
