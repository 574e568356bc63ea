//! Codes one segment: modelled, or whole where that is smaller.

use rayon::prelude::*;

use super::effort::shortest;
use super::layout::{Layout, lay_out};
use super::links::{self, Planned};
use super::plan::{Piece, Plan};
use super::text::{self, Leaf};
use super::{symbols, train};
use crate::archive::frame::{Header, Kind};
use crate::code::pack::{self, Primer};
use crate::code::page::Sink;
use crate::limits;
use crate::markup::text::Reading;
use crate::options::{Level, Options};
use crate::structure::parser::Parsed;
use crate::structure::part::write_parts;
use crate::structure::route::RawColumn;
use crate::wire::{Put, hash, seal};

/// Up to this size, directories and dictionaries cost more than they save.
pub(super) const SMALL: usize = 96 << 10;
/// Up to this size, `--best` tries one PPM model as well.
const SMALL_FOR_BEST: usize = 1 << 20;

/// A frame, without its place in the archive.
pub(super) fn encode(mut parsed: Parsed, options: &Options) -> (Header, Vec<u8>) {
    let (hash, length) = {
        let original = parsed.original();
        (hash(&original), original.len())
    };
    let may_be_whole = parsed.complete
        && parsed.parts[0].continues_at.is_none()
        && !options.names_model()
        && length <= limits::WHOLE;
    // Converted text packs better than its original, so it is modelled sooner.
    let small = may_be_whole
        && length <= SMALL
        && (length <= SMALL / 8 || parsed.parts.iter().all(|part| part.charset.is_none()));
    let modelled = (!small).then(|| (Kind::Modelled, modelled(&mut parsed, options)));
    let worth_trying = length <= if options.level == Level::Best { SMALL_FOR_BEST } else { SMALL };
    let grew = modelled.as_ref().is_some_and(|(_, (directory, body))| directory.len() + body.len() > length);
    let whole = (may_be_whole && (worth_trying || grew))
        .then(|| (Kind::Whole, whole(&parsed, worth_trying, options)));
    let smallest =
        modelled.into_iter().chain(whole).min_by_key(|(_, (directory, body))| directory.len() + body.len());
    let (kind, (directory, body)) = smallest.expect("a segment that is not modelled is whole");
    let payload = [&directory[..], &body].concat();
    let dictionary = options.dictionary.as_ref().map(|dictionary| dictionary.id());
    (
        Header {
            unfinished: !parsed.complete,
            length: length as u64,
            directory: directory.len(),
            hash,
            dictionary,
            ..Header::new(kind, &payload)
        },
        payload,
    )
}

fn packed_parts(parsed: &Parsed, modelled: bool, options: &Options) -> Vec<u8> {
    let mut parts = Vec::new();
    write_parts(&parsed.parts, modelled, &mut parts);
    options.pack_bytes(&parts, Primer::default())
}

/// The list of files, and the pack of their bytes.
fn whole(parsed: &Parsed, small: bool, options: &Options) -> (Vec<u8>, Vec<u8>) {
    let (bytes, primer) = (parsed.original(), options.primer(train::DOCUMENTS));
    let mut packs = vec![pack::stored(&bytes)];
    if small {
        packs.push(pack::zstd(&bytes, if options.level == Level::Fast { 6 } else { 17 }, primer));
        match options.level {
            Level::Fast => {}
            // Priming PPM takes a reader many times as long as the data does.
            Level::Default => packs.push(pack::ppm(&bytes, 8, Primer::default())),
            Level::Best => packs.extend([6, 16].map(|order| pack::ppm(&bytes, order, primer))),
        }
    }
    (packed_parts(parsed, false, options), shortest(packs))
}

/// The directory and the body.
fn modelled(parsed: &mut Parsed, options: &Options) -> (Vec<u8>, Vec<u8>) {
    let Layout { tables, events, columns, labels, outline } = lay_out(parsed, options);
    (parsed.events, parsed.values) = Default::default();
    let mut sink = Sink::default();
    tables.write(&mut sink.directory);
    parsed.scopes.write(&mut sink.directory);
    sink.put_len(parsed.text.len());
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

    let references: Vec<bool> = tables.columns.iter().map(|column| column.reading != Reading::Raw).collect();
    let structure = || symbols::write_sequence(&{ events }, symbols::STRUCTURE_PAGE, options, &mut sink);
    let (coded, _) = rayon::join(|| write_columns(&columns, &labels, &references, options), structure);
    sink.append(&coded);
    let mut directory = options.pack_bytes(&sink.directory, options.primer(train::TEMPLATES));
    seal(&mut directory);
    (directory, sink.body)
}

fn plan_columns(columns: &[RawColumn], options: &Options) -> Vec<Plan> {
    if options.symbols.is_some() {
        return columns.iter().map(|column| Plan::text(&column.values)).collect();
    }
    let mut columns: Vec<Planned> =
        columns.par_iter().with_max_len(1).map(|raw| Planned::new(raw, options)).collect();
    if options.level != Level::Fast {
        links::link(&mut columns, options);
    }
    columns.into_iter().map(|column| column.plan).collect()
}

/// Plans the columns, codes the text that the plans leave, and writes dictionaries, groups and columns.
fn write_columns(columns: &[RawColumn], labels: &[String], references: &[bool], options: &Options) -> Sink {
    let mut plans = plan_columns(columns, options);
    let mut leaves = Vec::new();
    for (column, plan) in plans.iter_mut().enumerate() {
        for piece in &mut plan.0 {
            if let Piece::Text(values) = piece {
                leaves.push(Leaf {
                    values: std::mem::take(values),
                    text: &columns[column].text,
                    references: references[column],
                    label: &labels[column],
                });
            }
        }
    }
    let (coded, mut sink) = (text::encode(&leaves, options), Sink::default());
    for list in [coded.lexicons, coded.groups] {
        sink.put_len(list.len());
        list.iter().for_each(|item| sink.append(item));
    }
    sink.put_len(plans.len());
    let mut leaves = coded.leaves.into_iter();
    for piece in plans.into_iter().flat_map(|plan| plan.0) {
        sink.append(&match piece {
            Piece::Coded(coded) => coded,
            Piece::Text(_) => leaves.next().unwrap_or_default(),
        });
    }
    sink
}
