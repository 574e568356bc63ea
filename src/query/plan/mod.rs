//! Rewrites the shapes of query that it recognises, and only those. The rest goes to `evaluate` as it is.
//!
//! Each rule is a function whose comment says why it cannot lose a result. They run in this order:
//!
//! 1. [`simplify`] restates parts of an expression in forms that are cheaper, or that later rules know.
//! 2. [`scans`] hands absolute paths to scans, for which [`needs`] says what to ask the columns,
//!    and [`clues`] what to ask the catalogue.
//! 3. [`share`] marks what many contexts would each work out alike.

mod clues;
mod explain;
mod located;
mod needs;
mod scans;
mod selection;
mod share;
mod simplify;
mod tests_of_text;
mod trail;

pub(super) use located::Located;
pub(super) use scans::Scan;
pub(super) use selection::{Counting, Selection};
pub(super) use trail::{Back, Hop, Trail};

use super::request::{Query, Subject};
use super::xpath::{Expr, Type};
use scans::{Planner, Use};

/// How a query is answered.
pub(super) struct Plan {
    pub query: Query,
    pub target: PlanTarget,
    /// For [`PlanTarget::Holders`]: how to find them without looking at every node.
    pub located: Option<Located>,
    pub show: Option<Shown>,
    /// The expression of each of the query's fields.
    pub fields: Vec<Expr>,
    /// By their ids.
    pub scans: Vec<Scan>,
}

pub(super) enum PlanTarget {
    /// Nodes that each segment can find by itself.
    Selection(Selection),
    /// The innermost holders of the query's pattern, among these: all elements and attributes.
    Holders(Selection),
    /// Any other nodes. One thread evaluates them, though the scans inside use all.
    Sequence(Expr),
    Value(Expr),
}

/// The elements that may be shown in place of a result.
pub(super) enum Shown {
    Trails(Vec<Trail>),
    Nodes(Expr),
}

impl Plan {
    pub fn new(query: &Query) -> Plan {
        let mut planner = Planner { ids: query.ids.clone(), scans: Vec::new(), enabled: query.planned };
        let target = planner.target(query);
        let show = query.show.as_ref().map(|show| planner.shown(show));
        let fields = query.fields.iter().map(|field| planner.field(&field.expr, field.list)).collect();
        let located = match (&target, &query.pattern) {
            (PlanTarget::Holders(_), Some(pattern)) => Located::new(pattern, query.planned),
            _ => None,
        };
        Plan { query: query.clone(), target, located, show, fields, scans: planner.scans }
    }
}

impl Planner {
    fn simplified(&mut self, expr: &Expr) -> Expr {
        let mut expr = expr.clone();
        if self.enabled {
            simplify::simplify(&mut expr, &mut self.ids);
        }
        expr
    }

    fn target(&mut self, query: &Query) -> PlanTarget {
        let Subject::Expr(expr) = &query.subject else {
            let clue = query.pattern.as_ref().and_then(clues::of_free_search);
            return PlanTarget::Holders(Selection { clue, ..Selection::everything(&mut self.ids) });
        };
        let mut expr = self.simplified(expr);
        if let Some(selection) = self.selection(&expr, query.pattern.as_ref()) {
            return PlanTarget::Selection(selection);
        }
        self.rewrite(&mut expr, Use::Once);
        if expr.result() == Type::Nodes { PlanTarget::Sequence(expr) } else { PlanTarget::Value(expr) }
    }

    fn shown(&mut self, show: &Expr) -> Shown {
        let mut expr = self.simplified(show);
        if let Some(mut trails) = Trail::all_of(&expr).filter(|_| self.enabled) {
            self.rewrite_predicates(&mut trails);
            return Shown::Trails(trails);
        }
        self.rewrite(&mut expr, Use::OncePerThread);
        Shown::Nodes(expr)
    }

    fn field(&mut self, field: &Expr, list: bool) -> Expr {
        let mut expr = self.simplified(field);
        if self.enabled && !list {
            share::keep_only_first(&mut expr);
        }
        self.rewrite_for_each_context(&mut expr);
        expr
    }
}
