//! Asks all the runs of an archive's catalogue at once.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use super::access::Archive;
use crate::catalogue::clue::{Clue, Nodes};
use crate::catalogue::inquiry::Inquiry;
use crate::catalogue::run::Run;
use crate::catalogue::summary::{Coverage, Family};
use crate::error::Result;

impl Archive {
    /// What the catalogue knows of a segment as a whole.
    pub(crate) fn coverage(&self, segment: usize) -> Coverage {
        let before = &self.runs[..self.runs.partition_point(|(first, _)| *first <= segment)];
        let known = before.last().and_then(|(first, run)| run.coverage.get(segment - first));
        known.copied().unwrap_or_default()
    }

    /// No element that is open at a segment's start starts before this segment.
    pub(crate) fn earliest_open_at(&self, segment: usize) -> usize {
        let coverage = self.coverage(segment);
        // Every member starts with no element open.
        let back = if coverage.described {
            coverage.reach.into()
        } else {
            self.segments[segment].stored.header.number
        };
        segment.saturating_sub(usize::try_from(back).unwrap_or(usize::MAX))
    }

    /// For each segment, whether `clue` may be true of it. Only those `within` are asked about.
    pub(crate) fn may_hold(&self, clue: &Clue, within: Range<usize>) -> Result<Vec<bool>> {
        let pieces = |run: &Run, out: &mut Vec<Range<u64>>| clue.pieces(run, out);
        self.ask(within, true, pieces, |run| Inquiry::new(run).may_hold(clue))
    }

    /// For each segment, how many of the nodes start in it, if the catalogue knows.
    pub(crate) fn counts(&self, nodes: &Nodes, within: Range<usize>) -> Result<Vec<Option<u64>>> {
        let pieces = |run: &Run, out: &mut Vec<Range<u64>>| nodes.pieces(run, out);
        self.ask(within, None, pieces, |run| Inquiry::new(run).count(nodes))
    }

    /// The families of all the segments whose names the catalogue knows.
    pub(crate) fn families(&self) -> Result<BTreeSet<Family>> {
        let mut families = BTreeSet::new();
        let pieces = |run: &Run, out: &mut Vec<Range<u64>>| out.push(run.all_names());
        self.ask(0..self.segments.len(), (), pieces, |run| {
            run.each_family(|family| _ = families.insert(family))?;
            Ok(Vec::new())
        })?;
        Ok(families)
    }

    /// An answer for each segment. The pieces of all runs are announced first, so that a distant
    /// archive costs one round trip however many runs it has.
    fn ask<T: Clone>(
        &self,
        within: Range<usize>,
        unknown: T,
        pieces: impl Fn(&Run, &mut Vec<Range<u64>>),
        mut answer: impl FnMut(&Run) -> Result<Vec<T>>,
    ) -> Result<Vec<T>> {
        let overlaps =
            |(first, run): &&(usize, Arc<Run>)| *first < within.end && within.start < first + run.segments();
        let runs: Vec<_> = self.runs.iter().filter(overlaps).collect();
        for group in runs.chunk_by(|a, b| Arc::ptr_eq(&a.1.source, &b.1.source)) {
            let first = group[0].0;
            let Run { source, .. } = &*group[0].1;
            if source.is_distant() {
                let mut ranges = Vec::new();
                for (_, run) in group {
                    pieces(run, &mut ranges);
                }
                self.segments[first].labelled(|_| source.prefetch(ranges))?;
            }
        }
        let mut answers = vec![unknown; self.segments.len()];
        for (first, run) in runs {
            let found = self.segments[*first].labelled(|_| answer(run))?;
            answers[*first..first + found.len()].clone_from_slice(&found);
        }
        Ok(answers)
    }
}
