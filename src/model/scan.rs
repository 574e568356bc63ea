//! Searching without spelling: mark the phrases that hold a search's words, then scan the codes.

use hashbrown::HashMap;

use super::bitset::BitSet;
use super::chunked::{Chunked, RULE_CHUNK, Ranks};
use super::lexicon::{Lexicon, Loaded, SymbolTable, WordPage};
use super::mark::{Demand, Mark, Verdict};
use super::stream::SymbolStream;
use super::vocabulary::END;
use super::whereabouts::Whereabouts;
use crate::code::dense;
use crate::code::page::Store;
use crate::error::{Result, ensure, ensure_count};

/// So many codes are found sooner one by one than by decoding all.
const FEW_CODES: usize = 8;

/// Marks of a few among many numbers.
struct Marked {
    members: BitSet,
    marks: HashMap<u32, Mark>,
}

impl Marked {
    fn new(bound: usize) -> Marked {
        Marked { members: BitSet::new(bound), marks: HashMap::new() }
    }

    fn insert(&mut self, number: u32, mark: Mark) {
        self.members.insert(number);
        self.marks.insert(number, mark);
    }

    #[inline]
    fn get(&self, number: u32) -> Mark {
        if self.members.contains(number) { self.marks[&number] } else { Mark::NONE }
    }

    /// The mark of a phrase that starts with `first` and goes on with `tail`.
    #[inline]
    fn phrase(&self, first: Mark, tail: &[u32], end: Option<u32>) -> Mark {
        if first.is_empty() && !tail.iter().any(|&part| self.members.contains(part)) {
            return Mark::NONE;
        }
        tail.iter().fold(
            first,
            |mark, &part| if Some(part) == end { mark.ended() } else { mark.then(self.get(part)) },
        )
    }
}

/// The symbols of a dictionary that matter to a search.
pub(crate) struct SymbolScanner {
    demand: Demand,
    by_rank: Marked,
    /// The rank of the end of a value, if that has a code.
    end: Option<u32>,
}

/// The values of a page that may meet a demand, by their numbers within it.
pub(crate) struct Scanned {
    pub values: Vec<(usize, Verdict)>,
    /// Present unless there is no such value, or all are certain.
    pub page: Option<WordPage>,
}

impl SymbolScanner {
    pub fn new(lexicon: &Lexicon, whereabouts: &Whereabouts, store: &Store) -> Result<SymbolScanner> {
        store.prefetch(std::iter::once(whereabouts).flat_map(|whereabouts| whereabouts.stored(lexicon)))?;
        let symbols = lexicon.symbols(store)?;
        let mut by_symbol = Marked::new(lexicon.codebook.symbols());
        for &(word, mark) in &whereabouts.words {
            by_symbol.insert(word, mark);
        }
        let by_rank = Marked::new(symbols.alphabet().coded as usize);
        let mut scanner = SymbolScanner { demand: whereabouts.demand, by_rank, end: None };
        match symbols {
            SymbolTable::Whole(loaded) => scanner.mark_whole(by_symbol, loaded),
            SymbolTable::Chunked(chunked, ranks) => {
                scanner.mark_chunks(
                    by_symbol,
                    lexicon.codebook.terminals,
                    whereabouts,
                    (chunked, ranks),
                    store,
                )?;
            }
        }
        Ok(scanner)
    }

    fn mark_whole(&mut self, mut by_symbol: Marked, Loaded { phrases, ranking, .. }: &Loaded) {
        for (parts, symbol) in phrases.iter().zip(phrases.terminals..) {
            let mark = by_symbol.phrase(by_symbol.get(parts[0]), &parts[1..], Some(END));
            if !mark.is_empty() {
                by_symbol.insert(symbol, mark);
            }
        }
        by_symbol.members.each_member(&ranking.by_rank, |rank| {
            self.by_rank.insert(rank, by_symbol.get(ranking.by_rank[rank as usize]));
        });
        self.end = ranking.by_rank.iter().position(|&symbol| symbol == END).map(|rank| rank as u32);
    }

    /// Chunks are in order and a phrase's parts come before it, so one pass marks them all.
    fn mark_chunks(
        &mut self,
        mut by_symbol: Marked,
        terminals: u32,
        whereabouts: &Whereabouts,
        (chunked, ranks): (&Chunked, &Ranks),
        store: &Store,
    ) -> Result<()> {
        self.end = ranks.rank(END)?;
        for &(word, mark) in &whereabouts.words {
            if let Some(rank) = ranks.rank(word)? {
                self.by_rank.insert(rank, mark);
            }
        }
        for &chunk in &whereabouts.chunks {
            let symbols = terminals + (chunk * RULE_CHUNK) as u32..;
            for ((first, tail), symbol) in chunked.decode_rules(chunk, store)?.iter().zip(symbols) {
                let mark = self.by_rank.phrase(by_symbol.get(first), tail, self.end);
                if mark.is_empty() {
                    continue;
                }
                by_symbol.insert(symbol, mark);
                if let Some(rank) = ranks.rank(symbol)? {
                    self.by_rank.insert(rank, mark);
                }
            }
        }
        Ok(())
    }

    pub fn scan(
        &self,
        lexicon: &Lexicon,
        stream: &SymbolStream,
        page: usize,
        store: &Store,
    ) -> Result<Scanned> {
        if let Some(values) = self.search_codes(lexicon, stream, page, store)? {
            return Ok(Scanned {
                values: values.into_iter().map(|value| (value, Verdict::Yes)).collect(),
                page: None,
            });
        }
        let symbols = lexicon.symbols(store)?;
        let ranks = stream.ranks(page, symbols.alphabet(), store)?;
        let mut marked = Vec::new();
        self.by_rank.members.each_member(&ranks, |at| marked.push(at));
        if marked.is_empty() {
            return Ok(Scanned { values: Vec::new(), page: None });
        }
        let page = symbols.split(ranks, stream.paging.range(page).len())?;
        let mut values = Vec::new();
        let mut rest = &marked[..];
        while let Some(&first) = rest.first() {
            let value = page.starts.partition_point(|&start| start <= first) - 1;
            let (own, later) =
                rest.split_at(rest.iter().take_while(|&&at| at < page.starts[value + 1]).count());
            let mut mark =
                own.iter().fold(Mark::NONE, |mark, &at| mark.then(self.by_rank.get(page.ranks[at as usize])));
            let after_last = page.ranks.get(own[own.len() - 1] as usize + 1).copied();
            if after_last == self.end {
                mark = mark.ended();
            }
            match self.demand.judge(mark) {
                Verdict::No => {}
                verdict => values.push((value, verdict)),
            }
            rest = later;
        }
        Ok(Scanned { values, page: Some(page) })
    }

    /// The values of a page that hold a proof, if its bytes can be searched for those few codes.
    ///
    /// None is missed: without phrases, a value holds a word only where that word's own code is.
    fn search_codes(
        &self,
        lexicon: &Lexicon,
        stream: &SymbolStream,
        page: usize,
        store: &Store,
    ) -> Result<Option<Vec<usize>>> {
        let marks = &self.by_rank.marks;
        let only_proofs = marks.len() <= FEW_CODES && marks.values().all(|mark| mark.has(Mark::PROOF));
        if !only_proofs || lexicon.codebook.phrases > 0 {
            return Ok(None);
        }
        let Some(end) = self.end else { return Ok(None) };
        let Some((bytes, stoppers)) = stream.dense_page(page, store)? else { return Ok(None) };
        let found: Vec<_> =
            marks.keys().flat_map(|&rank| dense::occurrences(&bytes, stoppers, rank)).collect();
        if found.is_empty() {
            return Ok(Some(Vec::new()));
        }
        let ends = dense::occurrences(&bytes, stoppers, end);
        let mut values: Vec<usize> =
            found.into_iter().map(|at| ends.partition_point(|&end| end < at)).collect();
        values.sort_unstable();
        values.dedup();
        ensure_count("values in a page", stream.paging.range(page).len(), ends.len())?;
        ensure(values.last() < Some(&ends.len()), "a page ends within a value")?;
        Ok(Some(values))
    }
}
