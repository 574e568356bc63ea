//! Asks the catalogue which segments a plan need not open.

use std::ops::Range;

use crate::archive::access::Archive;
use crate::catalogue::clue::Clue;
use crate::error::Result;
use crate::query::plan::{Plan, PlanTarget, Selection};
use crate::query::request::Query;
use crate::query::tree::is_wanted_file;

/// For each segment: whether the clue may be true of it, and it may have a file that the query wants.
/// Segments outside `within` may be given either way.
pub(super) fn possible(
    archive: &Archive,
    query: &Query,
    clue: Option<&Clue>,
    within: Range<usize>,
) -> Result<Vec<bool>> {
    let mut clues = Vec::from_iter(clue.cloned());
    if let Some(files) = query.files.clone() {
        clues.push(Clue::File(std::sync::Arc::new(move |name| is_wanted_file(&files, name))));
    }
    if !query.planned || clues.is_empty() {
        return Ok(vec![true; archive.segments()]);
    }
    let mut possible = archive.may_hold(&Clue::All(clues), within)?;
    // The root belongs to the first segment, and to no file. A trail that has a clue cannot end at it.
    if let (Some(first), None) = (possible.first_mut(), clue) {
        *first = true;
    }
    Ok(possible)
}

/// The segments of a query that selects nodes.
pub(super) struct Candidates {
    /// For each segment: whether a node may match there.
    pub matching: Vec<bool>,
    /// In order, those that the query wants and in which a result may start.
    pub starting: Vec<u32>,
}

impl Candidates {
    pub fn of(archive: &Archive, plan: &Plan) -> Result<Candidates> {
        let query = &plan.query;
        let wanted = wanted(archive, query);
        // The result of a match may be an element around it, which may start in an earlier segment.
        let climbs = plan.show.is_some() || matches!(plan.target, PlanTarget::Holders(_));
        let asked = if climbs { wanted.start..archive.segments() } else { wanted.clone() };
        let matching = match &plan.target {
            PlanTarget::Selection(selection) | PlanTarget::Holders(selection) => {
                possible(archive, query, selection.clue.as_ref(), asked)?
            }
            PlanTarget::Sequence(_) | PlanTarget::Value(_) => vec![true; archive.segments()],
        };
        let mut starting = Vec::new();
        // The earliest segment in which an element starts that is open around a later match.
        let mut reached = usize::MAX;
        for segment in (wanted.start..archive.segments()).rev() {
            let holds_later = segment >= reached && archive.coverage(segment).may_leave_open();
            if segment < wanted.end && (matching[segment] || holds_later) {
                starting.push(segment as u32);
            }
            if climbs && matching[segment] {
                reached = reached.min(archive.earliest_open_at(segment));
            }
        }
        starting.reverse();
        Ok(Candidates { matching, starting })
    }
}

/// The segments that a query is kept to.
pub(super) fn wanted(archive: &Archive, query: &Query) -> Range<usize> {
    query.segments.start..query.segments.end.min(archive.segments())
}

/// The number of a selection's nodes in the segments for which the catalogue has it, and the other
/// segments. `None` if it has it for none.
pub(super) fn counted(
    archive: &Archive,
    query: &Query,
    selection: &Selection,
    within: Range<usize>,
) -> Result<Option<(u64, Vec<u32>)>> {
    let Some(nodes) = selection.counted.as_ref().filter(|_| query.files.is_none()) else { return Ok(None) };
    let counts = archive.counts(nodes, within.clone())?;
    let known = within.clone().filter_map(|segment| counts[segment]).sum();
    let others = within.filter(|&segment| counts[segment].is_none()).map(|segment| segment as u32);
    Ok(Some((known, others.collect())))
}

impl Archive {
    /// The segments, in order, in which a result of `query` may start. The catalogue rules out the
    /// others without opening them, so work that is divided by [`Query::segments`] can skip those.
    pub fn segments_for(&self, query: &Query) -> Result<Vec<usize>> {
        let candidates = Candidates::of(self, &Plan::new(query))?;
        Ok(candidates.starting.into_iter().map(|segment| segment as usize).collect())
    }
}
