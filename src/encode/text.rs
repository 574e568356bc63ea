//! Codes the text of all columns: tokenises it, merges its dictionaries and writes them.

use rayon::prelude::*;

use super::groups;
use super::merge::{Prices, merge};
use super::phrases::BREAK;
use super::symbols::{self, Method, Text};
use super::tokens::{Tokenised, Words, is_binary, tokenise};
use super::vocabulary::Sorted;
use crate::code::page::Sink;
use crate::column::{TEXTS, WORDS};
use crate::markup::words::Class;
use crate::model::vocabulary::END;
use crate::options::{Contexts, Level, Options};
use crate::structure::parser::Span;
use crate::wire::Put;

/// Tokens in a page, which ends with a value.
const PAGE: usize = 12 << 10;
/// Bytes of a column that are examined for noise. The small sample clears most columns.
const SAMPLES: [usize; 2] = [2 << 10, 48 << 10];

/// Values that are to be coded as text.
pub(super) struct Leaf<'a> {
    pub values: Vec<Span>,
    pub text: &'a [u8],
    pub references: bool,
    pub label: &'a str,
}

#[derive(Default)]
pub(super) struct CodedText {
    pub lexicons: Vec<Sink>,
    pub groups: Vec<Sink>,
    /// The column description of each leaf.
    pub leaves: Vec<Sink>,
}

impl Leaf<'_> {
    /// Whether its words are hashes, base64 or binary noise, which a dictionary only makes larger.
    fn is_opaque(&self) -> bool {
        let total: usize = self.values.iter().map(|span| span.length as usize).sum();
        total >= SAMPLES[0]
            && SAMPLES.into_iter().zip([2, 1]).all(|(size, slack)| self.is_noise(total, size, slack))
    }

    /// Judges by about `size` of its `total` bytes, and asks for `slack` times less evidence.
    fn is_noise(&self, total: usize, size: usize, slack: usize) -> bool {
        // Long values are clipped, so that the first one does not speak for all.
        let (text, every) = (self.text, (1 + total / size).min(self.values.len().div_ceil(16)));
        let clip = |span: &Span| Span {
            length: span.length.min((size / self.values.len().div_ceil(every)).max(256) as u32),
            ..*span
        };
        let sample: Vec<Span> = self.values.iter().step_by(every).map(clip).collect();
        let bytes: Vec<u8> = sample.iter().flat_map(|span| span.of(text)).copied().collect();
        let Tokenised { words, counts, .. } = tokenise(&sample, text, self.references);
        let mixed = |word: &[u8]| {
            word.len() >= 4 && word.iter().any(u8::is_ascii_digit) && word.iter().any(u8::is_ascii_alphabetic)
        };
        let noise: usize = words
            .iter()
            .zip(counts)
            .filter(|((word, _), count)| *count == 1 && mixed(word))
            .map(|((word, _), _)| word.len())
            .sum();
        3 * slack * noise > 2 * bytes.len() || is_binary(&bytes)
    }
}

/// A leaf's tokens, and the segment's number for each of its words.
struct Counted {
    leaf: usize,
    tokens: Vec<u32>,
    words: Vec<(u32, u32)>,
}

pub(super) fn encode(leaves: &[Leaf], options: &Options) -> CodedText {
    let tokenised: Vec<Option<Tokenised>> = (leaves.par_iter())
        .map(|leaf| {
            (!leaf.values.is_empty() && (options.names_coding() || !leaf.is_opaque()))
                .then(|| tokenise(&leaf.values, leaf.text, leaf.references))
        })
        .collect();
    let (mut words, mut counted, mut opaque) = (Words::new(), Vec::new(), Vec::new());
    for (leaf, tokenised) in tokenised.into_iter().enumerate() {
        let Some(Tokenised { words: own, counts, tokens }) = tokenised else {
            opaque.push(leaf);
            continue;
        };
        let numbers = own.into_iter().map(|(word, class)| words.number(word, word.len(), class));
        counted.push(Counted { leaf, tokens, words: numbers.zip(counts).collect() });
    }
    let words = { words }.list;
    let ppm = options.level == Level::Best && !options.names_coding();
    let merged = group(counted, &words, options);

    let mut coded = CodedText { leaves: vec![Sink::default(); leaves.len()], ..CodedText::default() };
    let mut packed = Vec::new();
    if ppm {
        packed.extend(
            merged
                .into_iter()
                .map(|group| (group.iter().map(|counted| counted.leaf).collect::<Vec<_>>(), true)),
        );
    } else {
        let lexicons: Vec<_> = merged
            .into_par_iter()
            .with_max_len(1)
            .map(|group| lexicon(group, &words, leaves, options))
            .collect();
        for (number, (lexicon, streams)) in lexicons.into_iter().enumerate() {
            coded.lexicons.push(lexicon);
            for (leaf, stream) in streams {
                coded.leaves[leaf].put(WORDS.into());
                coded.leaves[leaf].put_len(number);
                coded.leaves[leaf].append(&stream);
            }
        }
    }
    // Leaves without values take no room in whichever group they name.
    let (empty, opaque): (Vec<usize>, Vec<usize>) =
        opaque.into_iter().partition(|&leaf| leaves[leaf].values.is_empty());
    packed.extend(
        opaque
            .into_iter()
            .map(|leaf| (vec![leaf], false))
            .chain((!empty.is_empty()).then_some((empty, false))),
    );
    let write = |(members, ppm): &(Vec<usize>, bool)| {
        let values: Vec<&[u8]> = members
            .iter()
            .flat_map(|&leaf| leaves[leaf].values.iter().map(move |span| span.of(leaves[leaf].text)))
            .collect();
        groups::write(
            &values,
            ppm.then(|| options.primer(&format!("values {}", leaves[members[0]].label))),
            options,
        )
    };
    coded.groups = packed.par_iter().with_max_len(1).map(write).collect();
    for (number, (members, _)) in packed.iter().enumerate() {
        let mut first = 0;
        for &leaf in members {
            let count = leaves[leaf].values.len();
            [TEXTS.into(), number, first, count]
                .into_iter()
                .for_each(|field| coded.leaves[leaf].put_len(field));
            first += count;
        }
    }
    coded
}

/// Groups the leaves that are to share a dictionary, with the largest group first.
fn group(counted: Vec<Counted>, words: &[(&[u8], Class)], options: &Options) -> Vec<Vec<Counted>> {
    let members = match (options.contexts, options.merge) {
        (Some(Contexts::None), _) => vec![(0..counted.len()).collect()],
        (_, false) => (0..counted.len()).map(|index| vec![index]).collect(),
        _ => {
            let lengths: Vec<u32> = words.iter().map(|(word, _)| word.len() as u32).collect();
            // Shared phrases, or contexts that PPM need learn only once, make a shared word worth more.
            let worth = if options.names_coding() { 1.0 } else { 3.0 };
            let prices = Prices { word: 8.0 * worth, byte: 2.0 * worth, dictionary: 300.0 };
            merge(&counted.iter().map(|counted| &counted.words[..]).collect::<Vec<_>>(), &lengths, prices)
        }
    };
    let mut counted: Vec<Option<Counted>> = counted.into_iter().map(Some).collect();
    let take = |members: Vec<usize>| {
        members.into_iter().filter_map(|index| counted[index].take()).collect::<Vec<_>>()
    };
    let mut groups: Vec<Vec<Counted>> =
        members.into_iter().map(take).filter(|group| !group.is_empty()).collect();
    groups.sort_by_key(|group| {
        std::cmp::Reverse(group.iter().map(|counted| counted.tokens.len()).sum::<usize>())
    });
    groups
}

/// How a word starts and ends, as far as that tells what stands next to it.
fn kind(word: &[u8], class: Class) -> u8 {
    let start = match word.first() {
        _ if class == Class::Separator => 0,
        Some(b'a'..=b'z') => 1,
        _ => 2,
    };
    let end = match word {
        _ if class != Class::Separator => 0,
        [b',', ..] | [b' '] | [b'\n'] | [b'-'] => 1,
        _ => 2,
    };
    start | end << 4
}

/// Writes one dictionary, and the stream of each of its leaves.
fn lexicon(
    group: Vec<Counted>,
    words: &[(&[u8], Class)],
    leaves: &[Leaf],
    options: &Options,
) -> (Sink, Vec<(usize, Sink)>) {
    let mut own: Vec<u32> = group.iter().flat_map(|counted| &counted.words).map(|&(word, _)| word).collect();
    own.sort_unstable();
    own.dedup();
    let sorted = Sorted::new(own.iter().map(|&word| words[word as usize]));
    let mut numbers = vec![0; own.len()];
    sorted.order().zip(0..).for_each(|(index, number)| numbers[index as usize] = number);
    let kinds = sorted
        .order()
        .map(|index| words[own[index as usize] as usize])
        .map(|(word, class)| kind(word, class))
        .collect();
    let number_of: hashbrown::HashMap<u32, u32> = own.iter().copied().zip(numbers).collect();

    let members: Vec<usize> = group.iter().map(|counted| counted.leaf).collect();
    let symbols = Vec::with_capacity(
        group.iter().map(|counted| counted.tokens.len() + counted.tokens.len() / PAGE + 1).sum(),
    );
    let mut text = Text { symbols, terminals: own.len() as u32, end: Some(END), streams: Vec::new(), kinds };
    // zstd starts each page knowing nothing, where the entropy coder's model is shared.
    let page = if options.level == Level::Fast { 4 * PAGE } else { PAGE };
    for Counted { tokens, words, .. } in group {
        let numbers: Vec<u32> = words.iter().map(|(word, _)| number_of[word]).collect();
        let (mut rest, mut pages) = (&tokens[..], Vec::new());
        while !rest.is_empty() {
            let length = rest
                .iter()
                .skip(page)
                .position(|&token| token == END)
                .map_or(rest.len(), |more| page + more + 1);
            pages.push(rest[..length].iter().filter(|&&token| token == END).count() as u32);
            text.symbols.extend(rest[..length].iter().map(|&token| numbers[token as usize]).chain([BREAK]));
            rest = &rest[length..];
        }
        text.streams.push(pages);
    }
    let primer = options.primer(&format!("words {}", leaves[members[0]].label));
    let mut sink = Sink::default();
    let ((), coded) = rayon::join(
        || sorted.write(options, primer, &mut sink),
        || symbols::encode(text, Method::of(options), options),
    );
    sink.append(&coded.codebook);
    (sink, members.into_iter().zip(coded.streams).collect())
}
