//! Short ways to write archives and to ask them.

use std::io::Write;

use tagzip::{
    Archive, Code, Contexts, Encoder, Entry, EntryKind, Level, Match, Options, Parts, Pattern, Query,
    ReadOptions, Symbols,
};

use crate::random::Random;

pub const LEVELS: [Level; 4] = [Level::Fast, Level::Default, Level::Best, Level::Ultra];
pub const CONTEXTS: [Option<Contexts>; 4] =
    [None, Some(Contexts::None), Some(Contexts::Tag), Some(Contexts::Parent)];
pub const SYMBOLS: [Option<Symbols>; 5] =
    [None, Some(Symbols::Words), Some(Symbols::Pairs), Some(Symbols::Phrases), Some(Symbols::Repeats)];
pub const CODES: [Option<Code>; 4] = [None, Some(Code::Etdc), Some(Code::Scdc), Some(Code::Huffman)];
/// A segment size that no test's input reaches.
pub const WHOLE: u64 = 64 << 20;

/// A file's name and bytes.
pub type File = (String, Vec<u8>);

pub fn options(level: Level, segment_size: u64) -> Options {
    let mut options = Options::default();
    (options.level, options.segment_size, options.threads) = (level, segment_size, 1);
    options
}

/// Options under which even a small input is modelled, not stored whole.
pub fn modelled(level: Level, segment_size: u64) -> Options {
    let mut options = options(level, segment_size);
    options.contexts = Some(Contexts::Parent);
    options
}

/// The same options, under which even a small input gets every part of the index.
pub fn with_index(mut options: Options) -> Options {
    options.miniature_index = true;
    options
}

pub fn any_options(random: &mut Random, segment_sizes: &[u64]) -> Options {
    let (level, segment_size) = (random.pick(&LEVELS), random.pick(segment_sizes));
    match random.below(5) {
        0 => options(level, segment_size),
        1 => modelled(level, segment_size),
        2 => with_index(modelled(level, segment_size)),
        _ => {
            let mut options = options(level, segment_size);
            options.contexts = random.pick(&CONTEXTS);
            options.symbols = random.pick(&SYMBOLS);
            options.code = random.pick(&CODES);
            options.min_freq = random.pick(&[None, Some(2), Some(5)]);
            (options.merge, options.entropy) = (!random.one_in(3), !random.one_in(3));
            options
        }
    }
}

pub fn reading(threads: usize) -> ReadOptions {
    let mut options = ReadOptions::default();
    options.threads = threads;
    options
}

pub fn collect(files: &[File], options: &Options) -> Vec<u8> {
    let mut encoder = Encoder::collection(Vec::new(), options).unwrap();
    for (name, bytes) in files {
        encoder.start(&Entry::new(name.as_str(), EntryKind::File)).unwrap();
        encoder.write_all(bytes).unwrap();
    }
    encoder.finish().unwrap()
}

pub fn open(packed: Vec<u8>) -> Archive {
    Archive::from_bytes(packed, &reading(1)).unwrap()
}

/// Archives of one file at several segment sizes, each known to restore it.
pub fn variants(name: &str, bytes: impl AsRef<[u8]>) -> Vec<Archive> {
    let files = [(name.to_owned(), bytes.as_ref().to_vec())];
    let modelled = [1, 64, 300, WHOLE].map(|size| modelled(Level::Default, size));
    let archive = |options: &Options| {
        let packed = collect(&files, options);
        assert!(tagzip::decompress(&packed, &reading(1)).unwrap() == files[0].1, "{options:?}");
        open(packed)
    };
    modelled
        .iter()
        .chain([&options(Level::Fast, WHOLE), &with_index(modelled[3].clone())])
        .map(archive)
        .collect()
}

pub fn extract(xpath: &str) -> Query {
    Query::extract(xpath).unwrap_or_else(|error| panic!("{error}"))
}

pub fn search(words: &str) -> Query {
    Query::search(Pattern::words(&[words], false).unwrap())
}

/// A query's results with all their parts.
pub fn matches(archive: &Archive, query: &Query) -> tagzip::Result<Vec<Match>> {
    let mut parts = Parts::default();
    (parts.source, parts.text, parts.location) = (true, true, true);
    archive.matches(query, &parts)?.collect()
}

/// The results, on which all the archives must agree.
#[track_caller]
pub fn agreed(archives: &[Archive], query: &Query) -> Vec<Match> {
    let first = matches(&archives[0], query).unwrap();
    for archive in &archives[1..] {
        assert_eq!(matches(archive, query).unwrap(), first, "in {} segments", archive.segments());
    }
    first
}

#[track_caller]
pub fn texts(archives: &[Archive], query: &Query) -> Vec<String> {
    agreed(archives, query).into_iter().map(|found| found.text.unwrap()).collect()
}

#[track_caller]
pub fn paths(archives: &[Archive], query: &Query) -> Vec<String> {
    agreed(archives, query).into_iter().map(|found| found.location.unwrap().path).collect()
}
