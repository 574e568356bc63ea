//! Writes a list of small numbers: the structure, a table's indexes or a link's steps.

use super::phrases::BREAK;
use super::settings::{SequenceCoder, SequencePage, SymbolCode};
use super::symbols::{self, CodedSymbols, Method, SymbolText};
use crate::code::page::Sink;
use crate::options::{Code, Options, Symbols};

/// Items in a page of a column's indexes, and of the structure, whose items cost far fewer bits.
pub(super) const COLUMN_PAGE: usize = 6 << 10;
pub(super) const STRUCTURE_PAGE: usize = 32 << 10;
/// So few items are quick to code in every way.
const FEW_ITEMS: usize = 1024;

/// Writes `items` in the smallest of the ways that the level allows. `page` is the number of items
/// in a page that suits them; the number that was used is returned.
pub(super) fn write(items: &[u32], page: usize, options: &Options, sink: &mut Sink) -> usize {
    let coders =
        if options.names_coding() { &[SequenceCoder::LikeText] } else { options.settings().sequences };
    let page = page_size(page, options);
    let usual = Method::of(options);
    let mut best: Option<CodedSymbols> = None;
    for &coder in coders {
        let method = match coder {
            SequenceCoder::LikeText => usual,
            SequenceCoder::Items if best.as_ref().is_some_and(|best| beats_items(best, items)) => continue,
            SequenceCoder::Items => Method { symbols: Symbols::Words, ..usual },
            SequenceCoder::Dense(packer) => {
                Method { symbols: Symbols::Words, code: SymbolCode::Named(Code::Scdc), second: Some(packer) }
            }
        };
        let coded = symbols::encode(paged(items, page), method, options);
        if best.as_ref().is_none_or(|best| coded.size() < best.size()) {
            best = Some(coded);
        }
    }
    let best = best.expect("every level has a coder for sequences");
    sink.append(&best.codebook);
    sink.append(&best.streams[0]);
    page
}

/// The number of items in a page at this level, given the `usual` one.
pub(super) fn page_size(usual: usize, options: &Options) -> usize {
    match options.settings().sequence_page {
        _ if options.names_coding() => usual,
        SequencePage::Times(factor) => factor * usual,
        SequencePage::Items(items) => items,
    }
}

/// Below a bit an item, the item before it alone cannot compete with phrases.
fn beats_items(coded: &CodedSymbols, items: &[u32]) -> bool {
    items.len() >= FEW_ITEMS && 8 * coded.size() <= items.len()
}

fn paged(items: &[u32], page: usize) -> SymbolText {
    let mut symbols = Vec::with_capacity(items.len() + items.len() / page + 1);
    for page in items.chunks(page) {
        symbols.extend_from_slice(page);
        symbols.push(BREAK);
    }
    SymbolText {
        symbols,
        terminals: items.iter().max().map_or(0, |highest| highest + 1),
        end: None,
        streams: vec![items.chunks(page).map(|page| page.len() as u32).collect()],
        kinds: Vec::new(),
    }
}
