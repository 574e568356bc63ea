//! Writes a codebook and the streams that use it.

use std::ops::Range;

use rayon::prelude::*;

use super::classes;
use super::effort::shortest;
use super::phrases::{self, BREAK, Goal, Price};
use crate::code::huffman::Huffman;
use crate::code::pack::{self, Primer};
use crate::code::page::Sink;
use crate::code::ranked::{DISTANCES, Draft};
use crate::code::{ans, dense, integers};
use crate::model::codebook::{Phrases, Ranking};
use crate::model::stream::{DENSE, HUFFMAN, RANKED};
use crate::options::{Code, Level, Options, Symbols};
use crate::wire::Put;

/// Items in a page of a column's indexes, and of the structure.
pub(super) const COLUMN_PAGE: usize = 6 << 10;
pub(super) const STRUCTURE_PAGE: usize = 32 << 10;
const RULE_PAGE: usize = 60_000;
/// So few symbols are predicted better by the one before than by repeats.
const FEW_SYMBOLS: usize = 64;
/// So short a text cannot pay for classes by kind.
const SHORT_TEXT: usize = 30_000;

/// How symbols are coded. `None` is the entropy coder.
#[derive(Clone, Copy)]
pub(super) struct Method {
    pub symbols: Symbols,
    pub code: Option<Code>,
    pub second: Second,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Second {
    None,
    Zstd,
    Ppm(u8),
}

impl Method {
    /// What the options ask for, or else the level's usual choice.
    pub fn of(options: &Options) -> Method {
        let fast = options.level == Level::Fast;
        Method {
            symbols: options.symbols.unwrap_or(if fast && options.min_freq.is_none() {
                Symbols::Words
            } else {
                Symbols::Phrases
            }),
            code: options.code.or((fast || !options.entropy).then_some(Code::Scdc)),
            second: if options.entropy { Second::Zstd } else { Second::None },
        }
    }

    fn pack(self, bytes: &[u8]) -> Vec<u8> {
        let squeezed = match self.second {
            Second::None => None,
            Second::Zstd => Some(pack::zstd(bytes, 3, Primer::default())),
            Second::Ppm(order) => Some(pack::ppm(bytes, order, Primer::default())),
        };
        shortest([pack::stored(bytes)].into_iter().chain(squeezed))
    }
}

/// The terminals of some streams, with a [`BREAK`] after each page.
#[derive(Clone)]
pub(super) struct Text {
    pub symbols: Vec<u32>,
    pub terminals: u32,
    pub end: Option<u32>,
    /// For each stream, the units in each of its pages.
    pub streams: Vec<Vec<u32>>,
    /// How each terminal starts and ends, in the low and the high four bits; may be empty.
    pub kinds: Vec<u8>,
}

pub(super) struct Coded {
    pub codebook: Sink,
    pub streams: Vec<Sink>,
}

impl Coded {
    fn size(&self) -> usize {
        self.codebook.size() + self.streams.iter().map(Sink::size).sum::<usize>()
    }
}

struct Coder {
    method: Method,
    class_of: Vec<u8>,
    rank_of: Vec<u32>,
    ranking: Ranking,
    dense: dense::Codes,
    /// Beside each symbol of the text; empty if none is a repeat.
    distances: Vec<u16>,
}

impl Coder {
    fn new(text: &[u32], phrases: &Phrases, mut kinds: Vec<u8>, method: Method) -> Coder {
        let (mut counts, mut distances) = (phrases::counts(text, phrases.symbols()), Vec::new());
        let (class_of, stoppers) = match method.code {
            Some(Code::Huffman) => (classes::for_huffman(&counts), None),
            Some(code) => {
                let (class_of, stoppers) =
                    classes::for_dense(&counts, (code == Code::Etdc).then_some(dense::ETDC));
                (class_of, Some(stoppers))
            }
            None => {
                if counts.iter().filter(|&&count| count > 0).count() > FEW_SYMBOLS {
                    distances = classes::distances(text, &mut counts);
                }
                if text.len() < SHORT_TEXT {
                    kinds.clear();
                }
                for parts in phrases.iter().take(if kinds.is_empty() { 0 } else { usize::MAX }) {
                    kinds.push(kinds[parts[0] as usize] & 15 | kinds[parts[parts.len() - 1] as usize] & !15);
                }
                (classes::for_ranked(&counts, &kinds), None)
            }
        };
        let (ranking, mut rank_of) = (Ranking::new(&class_of), vec![0; class_of.len()]);
        ranking.by_rank.iter().zip(0..).for_each(|(&symbol, rank)| rank_of[symbol as usize] = rank);
        let by_rank = || ranking.by_rank.iter().map(|&symbol| counts[symbol as usize]).collect::<Vec<_>>();
        let dense = dense::Codes::new(&rank_of, stoppers.unwrap_or_else(|| dense::best_stoppers(&by_rank())));
        Coder { method, class_of, rank_of, ranking, dense, distances }
    }

    /// Writes one stream, whose `pages` of `text` hold so many `units` each.
    fn stream(&self, text: &[u32], pages: &[Range<usize>], units: &[u32]) -> Sink {
        let dense = |page: &Range<usize>| self.method.pack(&self.dense.encode(&text[page.clone()]));
        let listed = |mut sink: Sink, coded: Vec<Vec<u8>>| {
            sink.put_len(pages.len());
            for ((page, &units), bytes) in pages.iter().zip(units).zip(coded) {
                sink.put_u32(units);
                sink.put_len(page.len());
                sink.page(&bytes);
            }
            sink
        };
        let headed = |head: &[u8]| Sink { directory: head.to_vec(), body: Vec::new() };
        let all_dense =
            || listed(headed(&[DENSE, self.dense.stoppers]), pages.par_iter().map(dense).collect());
        match self.method.code {
            Some(Code::Huffman) => {
                let code = Huffman::new(&self.ranking.sizes).expect("the lengths are a Huffman tree's");
                let ranks = |page: &Range<usize>| {
                    text[page.clone()].iter().map(|&symbol| self.rank_of[symbol as usize])
                };
                listed(
                    headed(&[HUFFMAN]),
                    pages.par_iter().map(|page| self.method.pack(&code.encode(ranks(page)))).collect(),
                )
            }
            Some(_) => all_dense(),
            None => {
                let drafts: Vec<Draft> =
                    pages.par_iter().map(|page| self.draft(text, page.clone())).collect();
                let (model, mut stored) =
                    (ans::Model::fit(drafts.iter().map(|draft| &draft.tokens[..])), Vec::new());
                model.write(&mut stored);
                let (encoder, mut head) = (ans::Encoder::new(&model), headed(&[RANKED]));
                head.page(&stored);
                let coded: Vec<Vec<u8>> =
                    drafts.into_par_iter().map(|draft| draft.finish(&encoder)).collect();
                // One page tells whether zstd, which needs no model, can do better.
                let middle = pages.len() / 2;
                let close = pages
                    .get(middle)
                    .is_none_or(|page| dense(page).len() <= coded[middle].len() + stored.len() / pages.len());
                let ranked = listed(head, coded);
                close.then(all_dense).filter(|dense| dense.size() <= ranked.size()).unwrap_or(ranked)
            }
        }
    }

    fn draft(&self, text: &[u32], page: Range<usize>) -> Draft {
        let mut draft = Draft::with_capacity(page.len());
        let distances =
            self.distances.get(page.clone()).unwrap_or_default().iter().copied().chain(std::iter::repeat(0));
        // Looked up ahead of use, so that the cache misses overlap.
        let code = |(&symbol, distance): (&u32, u16)| {
            let ranked =
                (self.class_of[symbol as usize].wrapping_add(DISTANCES as u8), self.rank_of[symbol as usize]);
            std::hint::select_unpredictable(
                distance > 0,
                ((distance | 1).ilog2() as u8, distance.into()),
                ranked,
            )
        };
        for (token, value) in text[page].iter().zip(distances).map(code).collect::<Vec<(u8, u32)>>() {
            self.ranking.classes.put(token, value, &mut draft);
        }
        draft
    }
}

pub(super) fn encode(text: Text, method: Method, options: &Options) -> Coded {
    let Text { mut symbols, terminals, end, mut streams, kinds } = text;
    let price = if matches!(method.code, Some(Code::Etdc | Code::Scdc)) { Price::Bytes } else { Price::Bits };
    let phrases = phrases::choose(
        method.symbols,
        &mut symbols,
        Goal { terminals, end, min_freq: options.min_freq.unwrap_or(2), price },
    );
    // The phrases' own parts are one more stream under the same codes.
    let tails: Vec<u32> = phrases.iter().flat_map(|parts| &parts[1..]).copied().collect();
    streams.push(tails.chunks(RULE_PAGE).map(|page| page.len() as u32).collect());
    tails.chunks(RULE_PAGE).for_each(|page| symbols.extend(page.iter().chain(&[BREAK])));
    let coder = Coder::new(&symbols, &phrases, kinds, method);

    let mut start = 0;
    let breaks = symbols.iter().enumerate().filter(|(_, symbol)| **symbol == BREAK);
    let mut pages = breaks.map(|(at, _)| std::mem::replace(&mut start, at + 1)..at);
    let paged: Vec<(Vec<Range<usize>>, &Vec<u32>)> =
        streams.iter().map(|units| (pages.by_ref().take(units.len()).collect(), units)).collect();
    let mut streams: Vec<Sink> =
        paged.par_iter().map(|(pages, units)| coder.stream(&symbols, pages, units)).collect();

    let mut codebook = Sink::default();
    codebook.put_u32(terminals);
    codebook.put_len(phrases.len());
    codebook.page(&options.pack_tokens(&coder.class_of));
    if let Some(tails) = streams.pop().filter(|_| phrases.len() > 0) {
        let (mut heads, mut first) = (Vec::new(), 0u32);
        let squeeze = |tokens: &[u8]| options.pack_tokens(tokens);
        integers::write(
            phrases.iter().map(|parts| parts[0].wrapping_sub(std::mem::replace(&mut first, parts[0])).into()),
            squeeze,
            &mut heads,
        );
        integers::write(phrases.iter().map(|parts| parts.len() as u64 - 2), squeeze, &mut heads);
        codebook.page(&heads);
        codebook.append(&tails);
    }
    Coded { codebook, streams }
}

/// Writes `items` as a sequence, in the smallest of the ways that the level allows. Returns the
/// number of items in a page.
pub(super) fn write_sequence(items: &[u32], page: usize, options: &Options, sink: &mut Sink) -> usize {
    let usual = Method::of(options);
    let page = match options.level {
        _ if options.names_coding() => page,
        Level::Fast => 4 * page,
        Level::Default => page,
        Level::Best => 4 << 20,
    };
    let terminals = items.iter().max().map_or(0, |highest| highest + 1);
    let mut symbols = Vec::with_capacity(items.len() + items.len() / page + 1);
    items.chunks(page).for_each(|page| symbols.extend(page.iter().chain(&[BREAK])));
    let text = Text {
        symbols,
        terminals,
        end: None,
        streams: vec![items.chunks(page).map(|page| page.len() as u32).collect()],
        kinds: Vec::new(),
    };
    let plain = Method { symbols: Symbols::Words, ..usual };
    let dense = |second| Method { code: Some(Code::Scdc), second, ..plain };
    let attempt = |method| encode(text.clone(), method, options);
    let best = match options.level {
        _ if options.names_coding() => attempt(usual),
        Level::Fast => attempt(dense(Second::Zstd)),
        level => {
            let phrased = attempt(usual);
            // Below a bit an item, the item before it alone cannot compete with phrases.
            let plain = (8 * phrased.size() > items.len() || items.len() < 4096).then_some(plain);
            let ppm =
                [4, 16].into_iter().filter(|_| level == Level::Best).map(|order| dense(Second::Ppm(order)));
            plain
                .into_iter()
                .chain(ppm)
                .map(attempt)
                .fold(phrased, |best, other| if other.size() < best.size() { other } else { best })
        }
    };
    sink.append(&best.codebook);
    sink.append(&best.streams[0]);
    page
}
