//! A plan in plain words.

use std::fmt::{self, Display, Formatter};

use super::selection::{Counting, Selection};
use super::trail::Trail;
use super::{Plan, PlanTarget, Shown};
use crate::query::request::Query;
use crate::query::xpath::ScanId;

impl Query {
    /// How it will be answered, in plain words. This is for people, and its wording may change.
    pub fn explain(&self) -> String {
        Plan::new(self).to_string()
    }
}

fn written(trails: &[Trail]) -> String {
    trails.iter().map(|trail| trail.to_path().to_string()).collect::<Vec<_>>().join(" | ")
}

impl Display for Selection {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        writeln!(out, "{}", written(&self.trails))?;
        if self.clue.is_some() {
            writeln!(out, "  Skip the segments whose names, numbers or words in the catalogue rule it out.")?;
        }
        match &self.need {
            Some(need) => {
                writeln!(out, "  Ask the columns where {need}.")?;
                writeln!(out, "  Decode only the blocks around those hits, and check the path there.")?;
            }
            None => writeln!(
                out,
                "  No value narrows it down: read the structure wherever its last name occurs."
            )?,
        }
        match &self.counting {
            Counting::Elements(_) => {
                writeln!(out, "  A count or a position comes from the totals of each segment.")
            }
            Counting::Values(..) => {
                writeln!(out, "  A count comes from the columns alone, where each hit is a result.")
            }
            Counting::Unknown => Ok(()),
        }
    }
}

impl Display for Plan {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match &self.target {
            PlanTarget::Selection(selection) => write!(out, "Find in each segment: {selection}")?,
            PlanTarget::Holders(_) if self.located.is_some() => {
                writeln!(out, "Ask every column for the words, and decode the blocks around the hits.")?;
            }
            PlanTarget::Holders(_) => {
                writeln!(out, "Test the text of elements and attributes, from the outside in.")?
            }
            PlanTarget::Sequence(expr) => writeln!(out, "Follow step by step: {expr}")?,
            PlanTarget::Value(expr) => writeln!(out, "Work out the value of: {expr}")?,
        }
        if self.query.pattern.is_some() && !matches!(self.target, PlanTarget::Holders(_)) {
            writeln!(out, "Keep the nodes whose text holds the pattern.")?;
        }
        match &self.show {
            Some(Shown::Trails(trails)) => {
                writeln!(out, "Climb from each to the nearest: {}", written(trails))?
            }
            Some(Shown::Nodes(expr)) => writeln!(out, "Climb from each to the nearest of the list: {expr}")?,
            None => {}
        }
        for (field, expr) in self.query.fields.iter().zip(&self.fields) {
            writeln!(out, "Work out the field {:?} from each result: {expr}", field.name)?;
        }
        for (number, scan) in self.scans.iter().enumerate() {
            write!(out, "For {}, find in each segment: {}", ScanId(number), scan.selection)?;
        }
        Ok(())
    }
}
