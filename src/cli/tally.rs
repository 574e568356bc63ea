//! `--tally`: adds up counts and sorts them, by way of temporary files once they outgrow memory.

use std::cmp::{Ordering, Reverse};
use std::collections::{BinaryHeap, HashMap};
use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Seek, Write};

use foldhash::fast::RandomState;

use crate::failure::{At, Result};

/// The bytes of distinct texts that are kept in memory.
pub const MEMORY: usize = 128 << 20;
/// What a distinct text costs besides its bytes.
const OVERHEAD: usize = 96;
/// This many runs are merged into one, so that descriptors do not run out.
const MOST_RUNS: usize = 128;

/// Calls `take` with each distinct text and its total: the most frequent first, and ties in byte order.
pub fn sort(
    counts: impl Iterator<Item = tagzip::Result<(String, u64)>>,
    memory: usize,
    take: &mut dyn FnMut(&[u8], u64) -> Result<()>,
) -> Result<()> {
    let mut by_text = SpilledRuns::new(SortOrder::Text);
    let mut totals: HashMap<Vec<u8>, u64, RandomState> = HashMap::default();
    let mut bytes = 0;
    for counted in counts {
        let (text, count) = counted?;
        let cost = text.len() + OVERHEAD;
        *totals.entry(text.into_bytes()).or_insert_with(|| {
            bytes += cost;
            0
        }) += count;
        if bytes > memory {
            by_text.spill(totals.drain().collect())?;
            bytes = 0;
        }
    }
    let mut by_count = SpilledRuns::new(SortOrder::Count);
    let mut lines: Vec<Line> = totals.into_iter().collect();
    if !by_text.files.is_empty() {
        by_text.spill(std::mem::take(&mut lines))?;
        bytes = 0;
        by_text.merge(Vec::new(), &mut |text, count| {
            bytes += text.len() + OVERHEAD;
            lines.push((text.into(), count));
            if bytes > memory {
                by_count.spill(std::mem::take(&mut lines))?;
                bytes = 0;
            }
            Ok(())
        })?;
    }
    by_count.merge(lines, take)
}

type Line = (Vec<u8>, u64);

#[derive(Clone, Copy)]
enum SortOrder {
    Text,
    Count,
}

impl SortOrder {
    /// What is compared before the text.
    fn rank(self, count: u64) -> Reverse<u64> {
        match self {
            SortOrder::Text => Reverse(0),
            SortOrder::Count => Reverse(count),
        }
    }

    fn compare(self, a: &Line, b: &Line) -> Ordering {
        (self.rank(a.1), &a.0).cmp(&(self.rank(b.1), &b.0))
    }
}

/// Sorted runs of lines, in files with no name.
struct SpilledRuns {
    order: SortOrder,
    files: Vec<File>,
}

impl SpilledRuns {
    fn new(order: SortOrder) -> Self {
        Self { order, files: Vec::new() }
    }

    fn spill(&mut self, lines: Vec<Line>) -> Result<()> {
        let folder = std::env::temp_dir();
        let mut merged = Self::new(self.order);
        if self.files.len() == MOST_RUNS {
            merged.files = std::mem::take(&mut self.files);
        }
        let mut run = BufWriter::new(tempfile::tempfile().at(&folder)?);
        merged.merge(lines, &mut |text, count| write_line(&mut run, text, count).at(&folder))?;
        let mut file = run.into_inner().map_err(io::IntoInnerError::into_error).at(&folder)?;
        file.rewind().at(&folder)?;
        self.files.push(file);
        Ok(())
    }

    /// Gives the lines of all runs and those `in_memory`, in order. Equal texts are added up.
    fn merge(self, mut in_memory: Vec<Line>, take: &mut dyn FnMut(&[u8], u64) -> Result<()>) -> Result<()> {
        let folder = std::env::temp_dir();
        in_memory.sort_unstable_by(|a, b| self.order.compare(a, b));
        let mut runs: Vec<Box<dyn Iterator<Item = io::Result<Line>>>> =
            vec![Box::new(in_memory.into_iter().map(Ok))];
        for file in self.files {
            let mut run = BufReader::new(file);
            runs.push(Box::new(std::iter::from_fn(move || read_line(&mut run).transpose())));
        }
        let count_of_runs = runs.len();
        let mut heads = BinaryHeap::new();
        let mut advance = |heads: &mut BinaryHeap<_>, run: usize| -> Result<()> {
            if let Some((text, count)) = runs[run].next().transpose().at(&folder)? {
                heads.push(Reverse((self.order.rank(count), text, count, run)));
            }
            Ok(())
        };
        for run in 0..count_of_runs {
            advance(&mut heads, run)?;
        }
        let mut total = 0;
        while let Some(Reverse((_, text, count, run))) = heads.pop() {
            advance(&mut heads, run)?;
            total += count;
            if heads.peek().is_none_or(|Reverse((_, next, ..))| *next != text) {
                take(&text, std::mem::take(&mut total))?;
            }
        }
        Ok(())
    }
}

fn write_line(run: &mut impl Write, text: &[u8], count: u64) -> io::Result<()> {
    run.write_all(&count.to_le_bytes())?;
    run.write_all(&(text.len() as u64).to_le_bytes())?;
    run.write_all(text)
}

fn read_line(run: &mut impl BufRead) -> io::Result<Option<Line>> {
    if run.fill_buf()?.is_empty() {
        return Ok(None);
    }
    let mut number = || {
        let mut bytes = [0; 8];
        run.read_exact(&mut bytes).map(|()| u64::from_le_bytes(bytes))
    };
    let count = number()?;
    let mut text = vec![0; number()? as usize];
    run.read_exact(&mut text)?;
    Ok(Some((text, count)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spilling_changes_nothing() {
        let sorted = |memory| {
            let counts = (0..3000u64).map(|n| Ok(((n * n % 701).to_string(), 1 + n % 3)));
            let mut lines = Vec::new();
            let mut take = |text: &[u8], count| {
                lines.push((Reverse(count), text.to_vec()));
                Ok(())
            };
            sort(counts, memory, &mut take).unwrap();
            lines
        };
        let in_memory = sorted(MEMORY);
        assert!(in_memory.is_sorted());
        assert_eq!((in_memory.len(), in_memory.iter().map(|(count, _)| count.0).sum::<u64>()), (351, 6000));
        // The smaller makes more runs than may be open at once.
        for memory in [10_000, 100] {
            assert_eq!(sorted(memory), in_memory);
        }
    }
}
