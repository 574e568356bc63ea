//! Symbols and their ranks. A symbol is a terminal, or a phrase of earlier symbols.

use super::chunked::{CHUNKED, Chunked};
use super::stream::{RankClasses, SymbolStream};
use crate::code::integers;
use crate::code::page::{Directory, Page, Store};
use crate::code::ranked::{Classes, LARGEST_CLASS, MOST_CLASSES};
use crate::error::{Result, ensure, ensure_count};
use crate::wire::Wire;

/// The class of a symbol that has no code, because it only ever starts phrases.
pub(crate) const UNCODED: u8 = MOST_CLASSES as u8;

/// Symbols in order of class, and of number within a class.
pub(crate) struct Ranking {
    pub by_rank: Vec<u32>,
    pub sizes: Vec<u32>,
    pub classes: Box<Classes>,
}

impl Ranking {
    pub fn new(class_of: &[u8]) -> Ranking {
        let mut sizes = [0u32; 256];
        for &class in class_of {
            sizes[usize::from(class)] += 1;
        }
        let mut next = [0u32; 256];
        for class in 1..256 {
            next[class] = next[class - 1] + sizes[class - 1];
        }
        let mut by_rank = vec![0; class_of.len()];
        let coded = next[MOST_CLASSES] as usize;
        for (symbol, &class) in class_of.iter().enumerate() {
            by_rank[next[usize::from(class)] as usize] = symbol as u32;
            next[usize::from(class)] += 1;
        }
        by_rank.truncate(coded);
        Ranking { by_rank, sizes: sizes[..MOST_CLASSES].to_vec(), classes: Classes::new(&sizes) }
    }

    pub fn alphabet(&self) -> RankClasses<'_> {
        RankClasses { sizes: &self.sizes, classes: &self.classes, coded: self.by_rank.len() as u32 }
    }

    /// The symbols of a stream's page, each within the codebook.
    pub fn symbols(&self, stream: &SymbolStream, page: usize, store: &Store) -> Result<Vec<u32>> {
        let mut symbols = stream.ranks(page, self.alphabet(), store)?;
        for rank in &mut symbols {
            *rank = self.by_rank[*rank as usize];
        }
        Ok(symbols)
    }
}

/// Phrases, numbered after the terminals. Each refers only to lower numbers.
#[derive(Clone)]
pub(crate) struct Phrases {
    pub terminals: u32,
    /// Where each phrase's parts start, and where the last one's end.
    pub bounds: Vec<u32>,
    pub parts: Vec<u32>,
}

impl Phrases {
    pub fn none(terminals: u32) -> Phrases {
        Phrases { terminals, bounds: vec![0], parts: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    pub fn symbols(&self) -> usize {
        self.terminals as usize + self.len()
    }

    /// Adds a phrase and returns its symbol.
    pub fn push(&mut self, parts: impl IntoIterator<Item = u32>) -> u32 {
        self.parts.extend(parts);
        self.bounds.push(self.parts.len() as u32);
        self.symbols() as u32 - 1
    }

    /// Adds a phrase that was read, and so may not be sound.
    #[inline]
    fn push_checked(&mut self, first: u32, tail: impl Iterator<Item = u32>) -> Result<()> {
        let mut highest = first;
        self.parts.push(first);
        for part in tail {
            highest = highest.max(part);
            self.parts.push(part);
        }
        ensure((highest as usize) < self.symbols(), "a phrase refers to itself or to a later one")?;
        self.bounds.push(self.parts.len() as u32);
        Ok(())
    }

    /// The parts of a symbol that is a phrase.
    #[inline]
    pub fn parts_of(&self, symbol: u32) -> &[u32] {
        let index = (symbol - self.terminals) as usize;
        &self.parts[self.bounds[index] as usize..self.bounds[index + 1] as usize]
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &[u32]> + ExactSizeIterator {
        self.bounds.windows(2).map(|bounds| &self.parts[bounds[0] as usize..bounds[1] as usize])
    }

    /// For each symbol, whether its last terminal is `last`.
    pub fn ending_with(&self, last: u32) -> Vec<bool> {
        let mut ends = vec![false; self.symbols()];
        ends[last as usize] = true;
        for (&bound, symbol) in self.bounds[1..].iter().zip(self.terminals as usize..) {
            ends[symbol] = ends[self.parts[bound as usize - 1] as usize];
        }
        ends
    }

    /// Offers `symbol` to `take`, and in its place its parts, in order, whenever `take` declines.
    /// `take` must accept every terminal.
    pub fn expand(&self, symbol: u32, stack: &mut Vec<u32>, mut take: impl FnMut(u32) -> bool) {
        stack.push(symbol);
        while let Some(symbol) = stack.pop() {
            if !take(symbol) {
                stack.extend(self.parts_of(symbol).iter().rev());
            }
        }
    }
}

/// A codebook as the directory describes it.
pub(crate) struct Codebook {
    pub terminals: u32,
    pub phrases: u32,
    layout: CodebookLayout,
}

enum CodebookLayout {
    /// `rules` has the first part and the length of each phrase, and then all their other parts.
    Whole {
        classes: Page,
        rules: Option<(Page, SymbolStream)>,
    },
    Chunked(Box<Chunked>),
}

impl Codebook {
    pub fn read(directory: &mut Directory) -> Result<Codebook> {
        let terminals = directory.more(0)?;
        let phrases = directory.more(terminals)? - terminals;
        let classes = directory.page()?;
        if phrases == 0 {
            return Ok(Codebook {
                terminals,
                phrases,
                layout: CodebookLayout::Whole { classes, rules: None },
            });
        }
        let heads = directory.page()?;
        let layout = if directory.0.first() == Some(&CHUNKED) {
            directory.byte()?;
            let tails = SymbolStream::read(directory)?;
            CodebookLayout::Chunked(Box::new(Chunked::new(terminals, phrases, classes, heads, tails)?))
        } else {
            CodebookLayout::Whole { classes, rules: Some((heads, SymbolStream::read(directory)?)) }
        };
        Ok(Codebook { terminals, phrases, layout })
    }

    pub fn chunked(&self) -> Option<&Chunked> {
        match &self.layout {
            CodebookLayout::Whole { .. } => None,
            CodebookLayout::Chunked(chunked) => Some(chunked),
        }
    }

    /// Its terminals and its phrases.
    pub fn symbols(&self) -> usize {
        (self.terminals + self.phrases) as usize
    }

    /// All that [`Codebook::load`] reads.
    pub fn pages(&self) -> Vec<&Page> {
        match &self.layout {
            CodebookLayout::Whole { classes, rules: None } => vec![classes],
            CodebookLayout::Whole { classes, rules: Some((heads, tails)) } => {
                [classes, heads].into_iter().chain(tails.stored(0..tails.paging.pages())).collect()
            }
            CodebookLayout::Chunked(chunked) => chunked.pages(0..chunked.rule_chunks()).collect(),
        }
    }

    pub fn load(&self, store: &Store) -> Result<(Ranking, Phrases)> {
        store.prefetch(std::iter::once(self).flat_map(Codebook::pages))?;
        let class_of = match &self.layout {
            CodebookLayout::Whole { classes, .. } => store.unpack(classes)?,
            CodebookLayout::Chunked(chunked) => chunked.ranks(store)?.all_classes()?,
        };
        ensure_count("symbols with a class", self.symbols(), class_of.len())?;
        let ranking = Ranking::new(&class_of);
        ensure(ranking.sizes.iter().all(|&size| size <= LARGEST_CLASS), "a class is too large")?;
        let phrases = match &self.layout {
            CodebookLayout::Whole { rules: None, .. } => Phrases::none(self.terminals),
            CodebookLayout::Whole { rules: Some((heads, tails)), .. } => {
                self.whole(heads, tails, &ranking, store)?
            }
            CodebookLayout::Chunked(chunked) => self.joined(chunked, &ranking, store)?,
        };
        Ok((ranking, phrases))
    }

    fn whole(&self, heads: &Page, tails: &SymbolStream, ranking: &Ranking, store: &Store) -> Result<Phrases> {
        let heads = store.read(heads)?;
        let mut wire = Wire(&heads);
        let steps = integers::read(&mut wire, self.phrases as usize)?;
        let lengths = integers::read(&mut wire, self.phrases as usize)?;
        let mut rest = Vec::new();
        for page in 0..tails.paging.pages() {
            rest.extend(ranking.symbols(tails, page, store)?);
        }
        let mut phrases = Phrases::none(self.terminals);
        phrases.bounds.reserve(steps.len());
        phrases.parts.reserve(steps.len() + rest.len());
        let mut rest = rest.iter().copied();
        let mut first = 0u32;
        for (&step, &length) in steps.iter().zip(&lengths) {
            ensure(length < rest.len() as u64, "a phrase runs past its codebook")?;
            first = first.wrapping_add(step as u32);
            phrases.push_checked(first, rest.by_ref().take(length as usize + 1))?;
        }
        Ok(phrases)
    }

    fn joined(&self, chunked: &Chunked, ranking: &Ranking, store: &Store) -> Result<Phrases> {
        let counted = chunked.ranks(store)?.alphabet().sizes;
        ensure(counted == ranking.sizes, "a codebook's classes differ from their counts")?;
        let mut phrases = Phrases::none(self.terminals);
        for chunk in 0..chunked.rule_chunks() {
            for (first, tail) in chunked.decode_rules(chunk, store)?.iter() {
                phrases.push_checked(first, tail.iter().map(|&rank| ranking.by_rank[rank as usize]))?;
            }
        }
        Ok(phrases)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::code::page::Sink;
    use crate::code::{dense, pack};
    use crate::model::sequence::Sequence;
    use crate::model::stream::StreamKind;
    use crate::testing::read_back;
    use crate::wire::Put;

    fn stream(units: usize, ranks: &[u8], sink: &mut Sink) {
        sink.directory.extend([StreamKind::Dense as u8, dense::ETDC, 1]);
        sink.put_len(units);
        sink.put_len(ranks.len());
        sink.page(&pack::stored(ranks));
    }

    /// Reads a sequence of one terminal and these pairs, whose one symbol is the last pair.
    fn expand(pairs: &[[u8; 2]], items: usize) -> Result<Vec<u32>> {
        let mut sink = Sink::default();
        let mut heads = Vec::new();
        let mut first = 0;
        sink.put(1);
        sink.put_len(pairs.len());
        sink.page(&pack::stored(&vec![0; 1 + pairs.len()]));
        let steps = pairs.iter().map(|pair| u64::from(pair[0] - std::mem::replace(&mut first, pair[0])));
        integers::write(steps, pack::stored, &mut heads);
        integers::write(pairs.iter().map(|_| 0), pack::stored, &mut heads);
        sink.page(&heads);
        stream(pairs.len(), &pairs.iter().map(|pair| pair[1]).collect::<Vec<_>>(), &mut sink);
        stream(items, &[pairs.len() as u8], &mut sink);
        read_back(sink, |directory, store| Sequence::read(directory)?.page(0, &store))
    }

    #[test]
    fn phrases_that_never_end_are_refused() {
        assert_eq!(expand(&[[0, 0], [1, 1]], 4).unwrap(), [0; 4]);
        for cycle in [&[[1, 0]][..], &[[0, 1]], &[[0, 2], [0, 1]]] {
            assert!(expand(cycle, 4).unwrap_err().to_string().contains("refers to itself"));
        }
        let doubling: Vec<[u8; 2]> = (0..60).map(|symbol| [symbol; 2]).collect();
        assert!(expand(&doubling, 4).unwrap_err().to_string().contains("expands past"));
    }
}
