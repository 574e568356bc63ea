//! Codes the text of all columns: tokenises it, merges its dictionaries and writes them.

use rayon::prelude::*;

use super::groups::{self, GroupCoder};
use super::index::{self, Index};
use super::merge::{Prices, merge};
use super::opaque::is_opaque;
use super::phrases::BREAK;
use super::settings::TextCoder;
use super::symbols::{self, Method, SymbolText};
use super::tokens::{DistinctWords, Tokenised, tokenise};
use super::vocabulary::Sorted;
use crate::code::page::Sink;
use crate::column::Coding;
use crate::markup::text::Reading;
use crate::markup::words::Class;
use crate::model::vocabulary::END;
use crate::options::{Contexts, Options};
use crate::structure::parsed::Span;
use crate::wire::Put;

/// What a front-coded word, each of its bytes, and a dictionary's models take, in bits.
const STORAGE: Prices = Prices { word: 8.0, byte: 2.0, dictionary: 300.0 };
/// Shared phrases, or contexts that PPM need learn only once, make a shared word worth so many
/// times its storage.
const SHARED_WORD_WORTH: f64 = 3.0;

/// Values that are to be coded as text.
pub(super) struct Leaf<'a> {
    pub values: Vec<Span>,
    pub text: &'a [u8],
    pub reading: Reading,
    pub label: &'a str,
}

#[derive(Default)]
pub(super) struct CodedText {
    pub lexicons: Vec<Sink>,
    pub groups: Vec<Sink>,
    /// The column description of each leaf.
    pub leaves: Vec<Sink>,
    pub index: Index,
}

/// A leaf's tokens, and for each of its words the segment's number and its count.
struct CountedLeaf {
    leaf: usize,
    tokens: Vec<u32>,
    words: Vec<(u32, u32)>,
}

/// Leaves that are packed together as bytes.
struct ByteGroup<'a> {
    members: Vec<usize>,
    coder: GroupCoder<'a>,
}

pub(super) fn encode(leaves: &[Leaf], options: &Options) -> CodedText {
    let has_words = |leaf: &Leaf<'_>| {
        !leaf.values.is_empty()
            && (options.names_coding() || !is_opaque(&leaf.values, leaf.text, leaf.reading))
    };
    let tokenised: Vec<Option<Tokenised>> = (leaves.par_iter())
        .map(|leaf| has_words(leaf).then(|| tokenise(&leaf.values, leaf.text, leaf.reading)))
        .collect();
    let mut words = DistinctWords::new();
    let mut counted = Vec::new();
    let mut opaque = Vec::new();
    let mut empty = Vec::new();
    for (leaf, tokenised) in tokenised.into_iter().enumerate() {
        match tokenised {
            Some(Tokenised { words: own, counts, tokens }) => {
                let numbers = own.into_iter().map(|(word, class)| words.number(word, word.len(), class));
                counted.push(CountedLeaf { leaf, tokens, words: numbers.zip(counts).collect() });
            }
            None if leaves[leaf].values.is_empty() => empty.push(leaf),
            None => opaque.push(leaf),
        }
    }
    let words = words.into_list();
    let merged = group(counted, &words, options);

    let mut coded = CodedText { leaves: vec![Sink::default(); leaves.len()], ..CodedText::default() };
    let mut byte_groups = Vec::new();
    let text_coder = if options.names_coding() { TextCoder::Dictionary } else { options.settings().text };
    match text_coder {
        TextCoder::Dictionary => write_lexicons(merged, &words, leaves, options, &mut coded),
        TextCoder::Ppm => {
            for group in merged {
                let members: Vec<usize> = group.iter().map(|counted| counted.leaf).collect();
                let primer = options.primer(&format!("values {}", leaves[members[0]].label));
                byte_groups.push(ByteGroup { members, coder: GroupCoder::Ppm(primer) });
            }
        }
    }
    let coder = GroupCoder::Opaque(options.settings().opaque);
    byte_groups.extend(opaque.into_iter().map(|leaf| ByteGroup { members: vec![leaf], coder }));
    // Leaves without values take no room in whichever group they name.
    if !empty.is_empty() {
        byte_groups.push(ByteGroup { members: empty, coder });
    }
    write_byte_groups(&byte_groups, leaves, options, &mut coded);
    coded
}

fn write_lexicons(
    groups: Vec<Vec<CountedLeaf>>,
    words: &[(&[u8], Class)],
    leaves: &[Leaf],
    options: &Options,
    coded: &mut CodedText,
) {
    let lexicons: Vec<_> =
        groups.into_par_iter().with_max_len(1).map(|group| lexicon(group, words, leaves, options)).collect();
    for (number, CodedLexicon { lexicon, index, streams }) in lexicons.into_iter().enumerate() {
        coded.lexicons.push(lexicon);
        coded.index.lexicons.push(index);
        for (leaf, stream) in streams {
            let column = &mut coded.leaves[leaf];
            column.put(Coding::Words.into());
            column.put_len(number);
            column.append(&stream);
        }
    }
}

fn write_byte_groups(groups: &[ByteGroup], leaves: &[Leaf], options: &Options, coded: &mut CodedText) {
    let write = |group: &ByteGroup| {
        let mut values = Vec::new();
        for &leaf in &group.members {
            values.extend(leaves[leaf].values.iter().map(|span| span.of(leaves[leaf].text)));
        }
        groups::write(&values, group.coder, options)
    };
    (coded.groups, coded.index.groups) = groups.par_iter().with_max_len(1).map(write).unzip();
    for (number, group) in groups.iter().enumerate() {
        let mut first = 0;
        for &leaf in &group.members {
            let count = leaves[leaf].values.len();
            let column = &mut coded.leaves[leaf];
            column.put(Coding::Texts.into());
            column.put_len(number);
            column.put_len(first);
            column.put_len(count);
            first += count;
        }
    }
}

/// Groups the leaves that are to share a dictionary, with the largest group first.
fn group(counted: Vec<CountedLeaf>, words: &[(&[u8], Class)], options: &Options) -> Vec<Vec<CountedLeaf>> {
    let members = if options.contexts == Some(Contexts::None) {
        vec![(0..counted.len()).collect()]
    } else if !options.merge {
        (0..counted.len()).map(|index| vec![index]).collect()
    } else {
        let lengths: Vec<u32> = words.iter().map(|(word, _)| word.len() as u32).collect();
        let worth = if options.names_coding() { 1.0 } else { SHARED_WORD_WORTH };
        let prices = Prices { word: STORAGE.word * worth, byte: STORAGE.byte * worth, ..STORAGE };
        let dictionaries: Vec<_> = counted.iter().map(|counted| &counted.words[..]).collect();
        merge(&dictionaries, &lengths, prices, options.settings().compared)
    };
    let mut counted: Vec<Option<CountedLeaf>> = counted.into_iter().map(Some).collect();
    let mut groups: Vec<Vec<CountedLeaf>> = Vec::new();
    for members in members {
        if !members.is_empty() {
            groups.push(members.into_iter().filter_map(|index| counted[index].take()).collect());
        }
    }
    groups.sort_by_key(|group| {
        std::cmp::Reverse(group.iter().map(|counted| counted.tokens.len()).sum::<usize>())
    });
    groups
}

/// How a word starts and ends, as far as that tells what stands next to it: in the low and the high
/// four bits. A number is told from other words by the third bit of each, which may be dropped.
fn kind(word: &[u8], class: Class) -> u8 {
    const NUMBER: u8 = 0x44;
    match (class, word) {
        // A chunked codebook lists the symbols that end a value, which costs least if they are together.
        (Class::Separator, []) => 0x30,
        // These leave a sentence open, and the others may close it.
        (Class::Separator, [b',', ..] | [b' ' | b'\n' | b'-']) => 0x10,
        (Class::Separator, _) => 0x20,
        (_, [b'a'..=b'z', ..]) => 0x01,
        (_, [b'0'..=b'9', ..]) => 0x02 | NUMBER,
        _ => 0x02,
    }
}

/// Appends a leaf's `tokens` to `text` as one more stream, each token as its entry in `numbers`.
/// A page ends with the first value that takes it past `page` tokens.
fn add_stream(tokens: &[u32], numbers: &[u32], page: usize, text: &mut SymbolText) {
    let mut rest = tokens;
    let mut values = Vec::new();
    while !rest.is_empty() {
        let length = match rest.iter().skip(page).position(|&token| token == END) {
            Some(more) => page + more + 1,
            None => rest.len(),
        };
        let (tokens, after) = rest.split_at(length);
        values.push(tokens.iter().filter(|&&token| token == END).count() as u32);
        text.symbols.extend(tokens.iter().map(|&token| numbers[token as usize]));
        text.symbols.push(BREAK);
        rest = after;
    }
    text.streams.push(values);
}

struct CodedLexicon {
    lexicon: Sink,
    index: Option<Sink>,
    /// Each with the number of its leaf.
    streams: Vec<(usize, Sink)>,
}

/// Writes one dictionary, and the stream of each of its leaves.
fn lexicon(
    mut group: Vec<CountedLeaf>,
    words: &[(&[u8], Class)],
    leaves: &[Leaf],
    options: &Options,
) -> CodedLexicon {
    let mut own: Vec<u32> = group.iter().flat_map(|counted| &counted.words).map(|&(word, _)| word).collect();
    own.sort_unstable();
    own.dedup();
    let sorted = Sorted::new(own.iter().map(|&word| words[word as usize]));
    let mut number_of = hashbrown::HashMap::with_capacity(own.len());
    let mut kinds = Vec::with_capacity(own.len());
    let mut slight = Vec::with_capacity(own.len());
    for (index, number) in sorted.order().zip(0u32..) {
        let word = own[index as usize];
        number_of.insert(word, number);
        let (bytes, class) = words[word as usize];
        kinds.push(kind(bytes, class));
        slight.push(index::is_slight(bytes));
    }

    let primer = options.primer(&format!("words {}", leaves[group[0].leaf].label));
    // The index numbers pages in the order of the directory.
    group.sort_by_key(|counted| counted.leaf);
    let members: Vec<usize> = group.iter().map(|counted| counted.leaf).collect();
    let page = index::word_page(options);
    let with_breaks = |counted: &CountedLeaf| counted.tokens.len() + counted.tokens.len() / page + 1;
    let symbols = Vec::with_capacity(group.iter().map(with_breaks).sum());
    let mut text =
        SymbolText { symbols, terminals: own.len() as u32, end: Some(END), streams: Vec::new(), kinds };
    for CountedLeaf { tokens, words, .. } in group {
        let numbers: Vec<u32> = words.iter().map(|(word, _)| number_of[word]).collect();
        add_stream(&tokens, &numbers, page, &mut text);
    }
    let mut lexicon = Sink::default();
    let in_pages = index::in_pages(&text, options);
    let (page_bits, coded) = rayon::join(
        || sorted.write(options, primer, &mut lexicon),
        || symbols::encode(text, Method::of(options), options),
    );
    lexicon.append(&coded.codebook);
    let index = index::lexicon(sorted.fences(page_bits), &slight, in_pages, coded.chunked.as_ref(), options);
    CodedLexicon { lexicon, index, streams: members.into_iter().zip(coded.streams).collect() }
}
