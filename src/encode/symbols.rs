//! Writes a codebook and the streams that use it.

use std::ops::Range;
use std::sync::OnceLock;

use rayon::prelude::*;

use super::packer::{Packer, smallest};
use super::phrases::{self, BREAK, Goal, Price};
use super::settings::SymbolCode;
use super::{chunks, classes};
use crate::code::huffman::Huffman;
use crate::code::pack::Primer;
use crate::code::page::Sink;
use crate::code::ranked::{self, PageDraft};
use crate::code::{ans, dense, integers};
use crate::model::chunked::CHUNKED;
use crate::model::codebook::{Phrases, Ranking};
use crate::model::stream::StreamKind;
use crate::options::{Code, Options, Symbols};
use crate::wire::Put;

/// Parts of phrases in a page. They are read together, so the page only bounds a repeat's distance.
const RULE_PAGE: usize = 60_000;
/// So few symbols are predicted better by the one before than by repeats.
const FEW_SYMBOLS: usize = 64;
/// So short a text cannot pay for classes by kind.
const SHORT_TEXT: usize = 30_000;
/// Dense codes are tried on a stream whose model is over one part in so many of it, or that has so
/// many pages that a trial of one costs little.
const MODEL_SHARE: usize = 24;
const MANY_PAGES: usize = 8;
/// A phrase that occurs once saves nothing.
const USUAL_MIN_FREQ: u32 = 2;
/// zstd's higher levels find little more in codes, and level 1 is hardly quicker.
const SECOND_STAGE: Packer = Packer::Zstd(3);

/// How symbols are chosen and coded.
#[derive(Clone, Copy)]
pub(super) struct Method {
    pub symbols: Symbols,
    pub code: SymbolCode,
    /// What packs a page of dense or Huffman codes.
    pub second: Option<Packer>,
}

impl Method {
    /// What the options ask for, or else the level's usual choice.
    pub fn of(options: &Options) -> Method {
        let settings = options.settings();
        let symbols = match (options.symbols, options.min_freq) {
            (Some(symbols), _) => symbols,
            (None, Some(_)) => Symbols::Phrases,
            (None, None) => settings.symbols,
        };
        let code = match options.code {
            Some(code) => SymbolCode::Named(code),
            None if options.entropy => settings.code,
            None => SymbolCode::Named(Code::Scdc),
        };
        Method { symbols, code, second: options.entropy.then_some(SECOND_STAGE) }
    }

    fn pack(self, bytes: &[u8]) -> Vec<u8> {
        smallest(bytes, self.second.as_slice(), Primer::default())
    }

    fn price(self) -> Price {
        match self.code {
            SymbolCode::Named(Code::Etdc | Code::Scdc) => Price::Bytes,
            SymbolCode::Named(Code::Huffman) | SymbolCode::Ranked => Price::Bits,
        }
    }
}

/// The terminals of some streams, with a [`BREAK`] after each page.
pub(super) struct SymbolText {
    pub symbols: Vec<u32>,
    pub terminals: u32,
    pub end: Option<u32>,
    /// For each stream, the units in each of its pages.
    pub streams: Vec<Vec<u32>>,
    /// How each terminal starts and ends, in the low and the high four bits; may be empty.
    pub kinds: Vec<u8>,
}

pub(super) struct CodedSymbols {
    pub codebook: Sink,
    pub streams: Vec<Sink>,
    /// The phrases, if the codebook is in chunks.
    pub chunked: Option<Phrases>,
}

impl CodedSymbols {
    pub fn size(&self) -> usize {
        self.codebook.size() + self.streams.iter().map(Sink::size).sum::<usize>()
    }
}

/// The pages of one stream: where each lies in the text, and how many units it holds.
struct Pages<'a> {
    ranges: Vec<Range<usize>>,
    units: &'a [u32],
}

impl Pages<'_> {
    /// Lists the `coded` pages after a stream's `head`.
    fn list(&self, mut head: Sink, coded: Vec<Vec<u8>>) -> Sink {
        head.put_len(self.ranges.len());
        for ((range, &units), bytes) in self.ranges.iter().zip(self.units).zip(coded) {
            head.put_u32(units);
            head.put_len(range.len());
            head.page(&bytes);
        }
        head
    }
}

fn head(bytes: &[u8]) -> Sink {
    Sink { directory: bytes.to_vec(), body: Vec::new() }
}

struct Coder<'a> {
    text: &'a [u32],
    method: Method,
    class_of: Vec<u8>,
    counts: Vec<u32>,
    ranking: Ranking,
    /// Unless the classes were made for a dense code, it is seldom wanted.
    stoppers: Option<u8>,
    dense: OnceLock<dense::Codes>,
    /// By symbol, for the entropy coder.
    codes: Vec<ranked::RankedCode>,
    /// Beside each symbol of the text; empty if none is a repeat.
    distances: Vec<u16>,
}

/// The kinds of all symbols: a phrase starts as its first part does, and ends as its last.
fn with_phrase_kinds(mut kinds: Vec<u8>, phrases: &Phrases) -> Vec<u8> {
    for parts in phrases.iter() {
        let start = kinds[parts[0] as usize] & 0x0f;
        let end = kinds[parts[parts.len() - 1] as usize] & 0xf0;
        kinds.push(start | end);
    }
    kinds
}

impl<'a> Coder<'a> {
    fn new(text: &'a [u32], phrases: &Phrases, kinds: Vec<u8>, method: Method) -> Self {
        let mut counts = phrases::counts(text, phrases.symbols());
        let mut distances = Vec::new();
        let mut stoppers = None;
        let class_of = match method.code {
            SymbolCode::Named(Code::Huffman) => classes::for_huffman(&counts),
            SymbolCode::Named(code @ (Code::Etdc | Code::Scdc)) => {
                let (class_of, chosen) = classes::for_dense(
                    &counts,
                    (code == Code::Etdc).then_some(dense::ETDC),
                    method.second.is_some(),
                );
                stoppers = Some(chosen);
                class_of
            }
            SymbolCode::Ranked => {
                if counts.iter().filter(|&&count| count > 0).count() > FEW_SYMBOLS {
                    distances = classes::distances(text, &mut counts);
                }
                if kinds.is_empty() || text.len() < SHORT_TEXT {
                    classes::for_ranked(&counts, &[])
                } else {
                    classes::for_ranked(&counts, &with_phrase_kinds(kinds, phrases))
                }
            }
        };
        let ranking = Ranking::new(&class_of);
        let mut codes = Vec::new();
        if method.code == SymbolCode::Ranked {
            codes.resize(class_of.len(), ranked::RankedCode::default());
            for (&symbol, rank) in ranking.by_rank.iter().zip(0..) {
                codes[symbol as usize] = ranking.classes.code(class_of[symbol as usize], rank);
            }
        }
        Coder { text, method, class_of, counts, ranking, stoppers, dense: OnceLock::new(), codes, distances }
    }

    fn rank_of(&self) -> Vec<u32> {
        let mut rank_of = vec![0; self.class_of.len()];
        for (&symbol, rank) in self.ranking.by_rank.iter().zip(0..) {
            rank_of[symbol as usize] = rank;
        }
        rank_of
    }

    fn dense(&self) -> &dense::Codes {
        self.dense.get_or_init(|| {
            let stoppers = self.stoppers.unwrap_or_else(|| {
                let by_rank = self.ranking.by_rank.iter().map(|&symbol| self.counts[symbol as usize]);
                dense::best_stoppers(&by_rank.collect::<Vec<_>>())
            });
            dense::Codes::new(&self.rank_of(), stoppers)
        })
    }

    fn stream(&self, pages: &Pages) -> Sink {
        match self.method.code {
            SymbolCode::Named(Code::Huffman) => self.huffman_stream(pages),
            SymbolCode::Named(Code::Etdc | Code::Scdc) => self.dense_stream(pages),
            SymbolCode::Ranked => self.ranked_stream(pages),
        }
    }

    fn huffman_stream(&self, pages: &Pages) -> Sink {
        let code = Huffman::new(&self.ranking.sizes).expect("the lengths are a Huffman tree's");
        let rank_of = self.rank_of();
        let page = |range: &Range<usize>| {
            let ranks = self.text[range.clone()].iter().map(|&symbol| rank_of[symbol as usize]);
            self.method.pack(&code.encode(ranks))
        };
        pages.list(head(&[StreamKind::Huffman as u8]), pages.ranges.par_iter().map(page).collect())
    }

    fn dense_page(&self, range: &Range<usize>) -> Vec<u8> {
        self.method.pack(&self.dense().encode(&self.text[range.clone()]))
    }

    fn dense_stream(&self, pages: &Pages) -> Sink {
        let coded = pages.ranges.par_iter().map(|range| self.dense_page(range)).collect();
        pages.list(head(&[StreamKind::Dense as u8, self.dense().stoppers]), coded)
    }

    /// Under the entropy coder, unless dense codes and zstd are smaller.
    fn ranked_stream(&self, pages: &Pages) -> Sink {
        let drafts: Vec<PageDraft> = pages.ranges.par_iter().map(|range| self.draft(range.clone())).collect();
        let model = ans::Model::fit(drafts.iter().map(|draft| &draft.tokens[..]));
        let mut stored = Vec::new();
        model.write(&mut stored);
        let encoder = ans::Encoder::new(&model);
        let coded: Vec<Vec<u8>> = drafts.into_par_iter().map(|draft| draft.finish(&encoder)).collect();
        // zstd needs no model, so it may win where that is much of the size, or pages differ. One tells.
        let size: usize = coded.iter().map(Vec::len).sum();
        let middle = coded.len() / 2;
        let dense_may_win = pages.ranges.get(middle).is_none_or(|range| {
            (MODEL_SHARE * stored.len() > size || coded.len() >= MANY_PAGES)
                && self.dense_page(range).len() <= coded[middle].len() + stored.len() / coded.len()
        });
        let mut ranked = head(&[StreamKind::Ranked as u8]);
        ranked.page(&stored);
        let ranked = pages.list(ranked, coded);
        if dense_may_win {
            let dense = self.dense_stream(pages);
            if dense.size() <= ranked.size() {
                return dense;
            }
        }
        ranked
    }

    fn draft(&self, page: Range<usize>) -> PageDraft {
        PageDraft::new(&self.text[page.clone()], &self.codes, self.distances.get(page).unwrap_or_default())
    }
}

/// Finds the pages of each stream, which follow each other in `text`.
fn find_pages<'a>(text: &[u32], streams: &'a [Vec<u32>]) -> Vec<Pages<'a>> {
    let mut start = 0;
    let mut ranges = text.split_inclusive(|&symbol| symbol == BREAK).map(|page| {
        let range = start..start + page.len() - 1;
        start += page.len();
        range
    });
    streams.iter().map(|units| Pages { ranges: ranges.by_ref().take(units.len()).collect(), units }).collect()
}

/// The first part of each phrase, as a step from the one before; then their lengths.
fn phrase_heads(phrases: &Phrases, options: &Options) -> Vec<u8> {
    let squeeze = |tokens: &[u8]| options.pack_tokens(tokens);
    let mut heads = Vec::new();
    let mut previous = 0u32;
    let step = |parts: &[u32]| parts[0].wrapping_sub(std::mem::replace(&mut previous, parts[0])).into();
    integers::write(phrases.iter().map(step), squeeze, &mut heads);
    integers::write(phrases.iter().map(|parts| parts.len() as u64 - 2), squeeze, &mut heads);
    heads
}

pub(super) fn encode(text: SymbolText, method: Method, options: &Options) -> CodedSymbols {
    let SymbolText { mut symbols, terminals, end, mut streams, kinds } = text;
    let min_freq = options.min_freq.unwrap_or(USUAL_MIN_FREQ);
    let goal = Goal { terminals, end, min_freq, price: method.price() };
    let phrases = phrases::choose(method.symbols, &mut symbols, goal);

    // The phrases' own parts are one more stream under the same codes.
    let tails: Vec<u32> = phrases.iter().flat_map(|parts| &parts[1..]).copied().collect();
    let chunked_end = end.filter(|_| chunks::suit(&phrases, options));
    let pages = match chunked_end {
        Some(_) => chunks::tail_pages(&phrases),
        None => tails.chunks(RULE_PAGE).map(|page| page.len() as u32).collect(),
    };
    let mut rest = &tails[..];
    for &length in &pages {
        let (page, later) = rest.split_at(length as usize);
        symbols.extend_from_slice(page);
        symbols.push(BREAK);
        rest = later;
    }
    streams.push(pages);
    let coder = Coder::new(&symbols, &phrases, kinds, method);
    let mut streams: Vec<Sink> =
        find_pages(&symbols, &streams).par_iter().map(|pages| coder.stream(pages)).collect();
    let tails = streams.pop().expect("the tails were added as a stream");

    let mut codebook = Sink::default();
    codebook.put_u32(terminals);
    codebook.put_len(phrases.len());
    if let Some(end) = chunked_end {
        codebook.page(&chunks::classes(&coder.class_of, &coder.ranking, &phrases, end, options));
        codebook.page(&chunks::heads(&phrases));
        codebook.put(CHUNKED.into());
        codebook.append(&tails);
        return CodedSymbols { codebook, streams, chunked: Some(phrases) };
    }
    codebook.page(&options.pack_tokens(&coder.class_of));
    if phrases.len() > 0 {
        codebook.page(&phrase_heads(&phrases, options));
        codebook.append(&tails);
    }
    CodedSymbols { codebook, streams, chunked: None }
}
