//! Writes the classes and heads of a [chunked codebook](crate::model::chunked).

use crate::code::ans;
use crate::code::bits::BitWriter;
use crate::code::pack::Primer;
use crate::model::chunked::{CLASS_CHUNK, LENGTH_TOKENS, RULE_CHUNK, token};
use crate::model::codebook::{Phrases, Ranking};
use crate::options::Options;
use crate::wire::Put;

/// With fewer symbols a codebook loads whole in a fraction of a millisecond, and chunks only cost bytes.
const FEWEST_SYMBOLS: usize = 24_000;

/// Whether a lexicon's codebook is written in chunks.
pub(super) fn suit(phrases: &Phrases, options: &Options) -> bool {
    phrases.len() > 0 && (phrases.symbols() >= FEWEST_SYMBOLS || options.miniature_index)
}

/// The number of parts in each page of the tails.
pub(super) fn tail_pages(phrases: &Phrases) -> Vec<u32> {
    let tails = |bounds: &[u32]| bounds[bounds.len() - 1] - bounds[0] - (bounds.len() as u32 - 1);
    let starts = (0..phrases.len()).step_by(RULE_CHUNK);
    starts.map(|start| tails(&phrases.bounds[start..=phrases.len().min(start + RULE_CHUNK)])).collect()
}

/// Writes a model of all the `chunks` of tokens, and returns each one coded.
fn code<'a>(chunks: impl Iterator<Item = &'a [u8]> + Clone, page: &mut Vec<u8>) -> Vec<Vec<u8>> {
    let model = ans::Model::fit(chunks.clone());
    model.write(page);
    let encoder = ans::Encoder::new(&model);
    chunks.map(|tokens| encoder.encode(tokens)).collect()
}

/// The classes page. `end` is the terminal that ends a value.
pub(super) fn classes(
    class_of: &[u8],
    ranking: &Ranking,
    phrases: &Phrases,
    end: u32,
    options: &Options,
) -> Vec<u8> {
    let mut table = Vec::new();
    write_spreads(class_of, &ranking.sizes, &mut table);
    write_enders(ranking, phrases, end, &mut table);
    let mut page = Vec::new();
    page.put_bytes(&options.pack_bytes(&table, Primer::default()));
    for coded in code(class_of.chunks(CLASS_CHUNK), &mut page) {
        page.put_bytes(&coded);
    }
    page
}

fn write_spreads(class_of: &[u8], sizes: &[u32], table: &mut Vec<u8>) {
    let count = |chunk: &[u8]| {
        let mut counts = [0u32; 256];
        for &class in chunk.iter() {
            counts[usize::from(class)] += 1;
        }
        counts
    };
    let counts: Vec<[u32; 256]> = class_of.chunks(CLASS_CHUNK).map(count).collect();
    let classes = sizes.iter().rposition(|&size| size > 0).map_or(0, |last| last + 1);
    table.put_len(classes);
    for class in 0..classes {
        let first = counts.iter().position(|counts| counts[class] > 0).unwrap_or(0);
        let end = counts.iter().rposition(|counts| counts[class] > 0).map_or(0, |last| last + 1);
        table.put_len(first);
        table.put_len(end - first);
        for counts in counts[first..end].iter() {
            table.put_u32(counts[class]);
        }
    }
}

/// The ranks that end a value, as runs. They are few, as such symbols have classes of their own.
fn write_enders(ranking: &Ranking, phrases: &Phrases, end: u32, table: &mut Vec<u8>) {
    let ends = phrases.ending_with(end);
    let ranks: Vec<u32> = (0..)
        .zip(&ranking.by_rank)
        .filter(|(_, symbol)| ends[**symbol as usize])
        .map(|(rank, _)| rank)
        .collect();
    let runs = ranks.chunk_by(|a, b| a + 1 == *b);
    table.put_len(runs.clone().count());
    let mut after = 0;
    for run in runs {
        table.put_u32(run[0] - after);
        table.put_len(run.len());
        after = run[0] + run.len() as u32;
    }
}

/// The heads page: each phrase's first part, as a step from the one before, and its length.
pub(super) fn heads(phrases: &Phrases) -> Vec<u8> {
    let all: Vec<&[u32]> = phrases.iter().collect();
    let mut chunks = Vec::new();
    for chunk in all.chunks(RULE_CHUNK) {
        let mut steps = Vec::new();
        let mut lengths = Vec::new();
        let mut bits = BitWriter::default();
        let mut split = |number: u32| {
            let (token, width) = token(number);
            bits.put(number & ((1 << width) - 1), width);
            token
        };
        let mut previous = 0;
        for parts in chunk {
            steps.push(split(parts[0].wrapping_sub(previous)));
            lengths.push(LENGTH_TOKENS + split(parts.len() as u32 - 2));
            previous = parts[0];
        }
        chunks.push(([steps, lengths].concat(), bits.finish()));
    }
    let mut page = Vec::new();
    let coded = code(chunks.iter().map(|(tokens, _)| &tokens[..]), &mut page);
    for (tokens, (_, bits)) in coded.iter().zip(&chunks) {
        page.put_bytes(tokens);
        page.put_bytes(bits);
    }
    page
}
