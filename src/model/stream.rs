//! Pages of symbols in one code.

use std::ops::Range;

use crate::code::huffman::Huffman;
use crate::code::page::{Directory, Lazy, Page, Store};
use crate::code::ranked::Classes;
use crate::code::{ans, dense, pack};
use crate::error::{Result, ensure, unknown};

/// The number that starts a stream in the directory.
#[derive(Clone, Copy)]
pub(crate) enum StreamKind {
    Dense = 0,
    Huffman = 1,
    Ranked = 2,
}

impl StreamKind {
    /// In the order of their numbers.
    const ALL: [StreamKind; 3] = [StreamKind::Dense, StreamKind::Huffman, StreamKind::Ranked];
}

enum StreamCode {
    Dense { stoppers: u8 },
    Huffman(Lazy<Box<Huffman>>),
    Ranked { model: Page, decoder: Lazy<ans::Decoder> },
}

/// What decoding ranks needs of a codebook: the size of each class, and of them all.
#[derive(Clone, Copy)]
pub(crate) struct RankClasses<'a> {
    pub sizes: &'a [u32],
    pub classes: &'a Classes,
    pub coded: u32,
}

/// Finds pages by the units that they hold: values, or items of a sequence.
#[derive(Default)]
pub(crate) struct Paging {
    ends: Vec<u32>,
}

impl Paging {
    /// Reads the number of units in one more page.
    pub fn read_page(&mut self, directory: &mut Directory) -> Result<()> {
        self.ends.push(directory.more(self.units())?);
        Ok(())
    }

    pub fn single(units: u32) -> Paging {
        Paging { ends: vec![units] }
    }

    pub fn units(&self) -> u32 {
        self.ends.last().copied().unwrap_or(0)
    }

    pub fn pages(&self) -> usize {
        self.ends.len()
    }

    pub fn range(&self, page: usize) -> Range<u32> {
        let start = if page == 0 { 0 } else { self.ends[page - 1] };
        start..self.ends[page]
    }

    /// The pages that hold `units`, each with the range within it.
    pub fn cover(&self, units: Range<u32>) -> impl Iterator<Item = (usize, Range<usize>)> {
        let first = if units.is_empty() {
            self.pages()
        } else {
            self.ends.partition_point(|&end| end <= units.start)
        };
        (first..self.pages()).map_while(move |page| {
            let Range { start, end } = self.range(page);
            if start >= units.end {
                return None;
            }
            Some((page, (units.start.max(start) - start) as usize..(units.end.min(end) - start) as usize))
        })
    }
}

pub(crate) struct SymbolStream {
    code: StreamCode,
    pub paging: Paging,
    /// Each with its number of symbols.
    pages: Vec<(u32, Page)>,
}

impl SymbolStream {
    pub fn read(directory: &mut Directory) -> Result<SymbolStream> {
        let number = directory.byte()?;
        let kind = StreamKind::ALL.get(usize::from(number)).ok_or_else(|| unknown("symbol code", number))?;
        let code = match kind {
            StreamKind::Dense => StreamCode::Dense { stoppers: directory.byte()? },
            StreamKind::Huffman => StreamCode::Huffman(Lazy::default()),
            StreamKind::Ranked => StreamCode::Ranked { model: directory.page()?, decoder: Lazy::default() },
        };
        let mut paging = Paging::default();
        let mut symbols = 0;
        let pages = directory.list(|directory| {
            paging.read_page(directory)?;
            let before = symbols;
            symbols = directory.more(before)?;
            Ok((symbols - before, directory.page()?))
        })?;
        Ok(SymbolStream { code, paging, pages })
    }

    /// What is read to decode these pages.
    pub fn stored(&self, pages: impl Iterator<Item = usize>) -> impl Iterator<Item = &Page> {
        let model = match &self.code {
            StreamCode::Dense { .. } | StreamCode::Huffman(_) => None,
            StreamCode::Ranked { model, .. } => Some(model),
        };
        model.into_iter().chain(pages.map(|page| &self.pages[page].1))
    }

    /// The ranks of a page's symbols, each within the alphabet.
    pub fn ranks(&self, page: usize, alphabet: RankClasses, store: &Store) -> Result<Vec<u32>> {
        let count = self.pages[page].0 as usize;
        let page = &self.pages[page].1;
        let ranks = match &self.code {
            StreamCode::Dense { stoppers } => dense::decode(&store.unpack(page)?, *stoppers, count)?,
            StreamCode::Huffman(code) => code
                .get(|| Huffman::new(alphabet.sizes).map(Box::new))?
                .decode(&store.unpack(page)?, count)?,
            StreamCode::Ranked { model, decoder } => {
                let decoder = decoder.get(|| store.entropy_decoder(model))?;
                alphabet.classes.decode(decoder, &store.read(page)?, count)?
            }
        };
        let beyond = ranks.iter().fold(false, |beyond, &rank| beyond | (rank >= alphabet.coded));
        ensure(count > 0, "a page has no symbols")?;
        ensure(!beyond, "a code stands for no symbol")?;
        Ok(ranks)
    }

    /// A page's bytes and the number of stoppers, if the code is a usable dense one.
    pub fn dense_page(&self, page: usize, store: &Store) -> Result<Option<(Vec<u8>, u8)>> {
        let StreamCode::Dense { stoppers } = self.code else { return Ok(None) };
        if !dense::USABLE_STOPPERS.contains(&stoppers) {
            return Ok(None);
        }
        Ok(Some((store.unpack(&self.pages[page].1)?, stoppers)))
    }

    /// How it is coded, for people.
    pub fn describe(&self, store: &Store) -> Result<String> {
        let code = match self.code {
            StreamCode::Dense { stoppers: dense::ETDC } => "etdc",
            StreamCode::Dense { .. } => "scdc",
            StreamCode::Huffman(_) => "huffman",
            StreamCode::Ranked { .. } => return Ok("ans".into()),
        };
        let first = self.pages.first().map(|(_, page)| store.read(page)).transpose()?;
        Ok(match first.as_deref().map(pack::codec_name) {
            None | Some("stored") => code.into(),
            Some(second) => format!("{code} + {second}"),
        })
    }
}
