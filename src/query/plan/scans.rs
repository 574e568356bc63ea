//! Rules that hand absolute paths to scans.

use super::selection::{Counting, Selection};
use super::trail::{Back, Trail};
use super::{needs, share};
use crate::query::node_test::Names;
use crate::query::pattern::Pattern;
use crate::query::value::{Comparison, Value};
use crate::query::xpath::Ids;
use crate::query::xpath::{Expr, Function, Operator, Path, Pick, Planned, Rise, ScanId, Start};

/// How often an absolute path is evaluated.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Use {
    Once,
    /// It is in a predicate or a field, which each thread evaluates for itself.
    OncePerThread,
}

/// A selection inside an expression.
pub(in crate::query) struct Scan {
    pub selection: Selection,
    /// It runs once for the whole query, and so may use all threads.
    pub once: bool,
}

pub(super) struct Planner {
    pub ids: Ids,
    pub scans: Vec<Scan>,
    /// If not, nothing is rewritten.
    pub enabled: bool,
}

impl Planner {
    /// An expression as a selection, if it is nothing but trails.
    pub(super) fn selection(&mut self, expr: &Expr, pattern: Option<&Pattern>) -> Option<Selection> {
        let mut selection = self.unfinished_selection(expr, pattern)?;
        self.rewrite_predicates(&mut selection.trails);
        Some(selection)
    }

    /// Its predicates are still as they were written, which is how needs are recognised.
    fn unfinished_selection(&self, expr: &Expr, pattern: Option<&Pattern>) -> Option<Selection> {
        let trails = Trail::all_of(expr).filter(|_| self.enabled)?;
        if let [only] = &trails[..]
            && worth_scanning(only, pattern) < only.hops.len()
        {
            return None;
        }
        Some(Selection::new(trails, pattern))
    }

    pub(super) fn rewrite_predicates(&mut self, trails: &mut [Trail]) {
        for hop in trails.iter_mut().flat_map(|trail| &mut trail.hops) {
            for predicate in &mut hop.step.predicates {
                self.rewrite_for_each_context(&mut predicate.condition);
            }
        }
    }

    /// For a predicate or a field.
    pub(super) fn rewrite_for_each_context(&mut self, expr: &mut Expr) {
        if self.enabled {
            self.rewrite(expr, Use::OncePerThread);
            share::share(expr, Rise::Levels(0), &mut self.ids);
        }
    }

    pub(super) fn rewrite(&mut self, expr: &mut Expr, used: Use) {
        if !self.enabled {
            return;
        }
        if let Some(scan) = self.unfinished_selection(expr, None).and_then(|whole| self.scan(whole, used)) {
            *expr = scan;
            return;
        }
        for operand in expr.operands_mut() {
            self.rewrite(operand, used);
        }
        ask_scan_for_total(expr);
        if let Expr::Path(path) = expr {
            self.scan_leading_steps(path, used);
            ask_scan_for_position(path);
            for predicate in path.predicates_mut() {
                self.rewrite_for_each_context(&mut predicate.condition);
            }
        }
    }

    /// A scan finds exactly the nodes of its trails. It goes through every segment, though, so on one
    /// thread it beats following the path only if it can skip something.
    fn scan(&mut self, mut selection: Selection, used: Use) -> Option<Expr> {
        let skips = selection.need.is_some() || matches!(selection.counting, Counting::Elements(_));
        if used == Use::OncePerThread && !skips {
            return None;
        }
        self.rewrite_predicates(&mut selection.trails);
        self.scans.push(Scan { selection, once: used == Use::Once });
        Some(Expr::Planned(Planned::Scan(ScanId(self.scans.len() - 1))))
    }

    /// `//a[b = 'c']/following-sibling::d` scans for the `a`, and walks on from each.
    ///
    /// A path is its first steps followed by the rest, wherever it is cut.
    fn scan_leading_steps(&mut self, path: &mut Path, used: Use) {
        if !matches!(path.start, Start::Root) {
            return;
        }
        let mut trail = Trail::leading(&path.steps);
        let length = worth_scanning(&trail, None);
        trail.hops.truncate(length);
        if length > 0
            && let Some(scan) = self.scan(Selection::new(vec![trail], None), used)
        {
            path.start = Start::Filter(Box::new(scan), Vec::new());
            path.steps.drain(..length);
        }
    }
}

/// How many of a trail's hops to scan for. The rest are better walked from the hits in two cases:
///
/// - The anchor is `*`. So the top element is one, and all that is below it would have to be looked at.
/// - A `..` makes useless what the steps before it need, and nothing after it has a need of its own.
fn worth_scanning(trail: &Trail, pattern: Option<&Pattern>) -> usize {
    let hops = &trail.hops;
    if let Some(anchor) = needs::anchor(hops, pattern) {
        let is_any_element = anchor.element.is_some_and(|test| test.names == Names::Any);
        return if is_any_element && anchor.deep { anchor.hop + 1 } else { hops.len() };
    }
    let follows_need =
        |&index: &usize| hops[index].back == Back::Children && needs::anchor(&hops[..index], None).is_some();
    (0..hops.len()).find(follows_need).unwrap_or(hops.len())
}

/// `count(scan)` and `sum(scan)` are worked out where the nodes are found.
///
/// Each node starts in exactly one segment, and a sum is still added up in document order.
fn ask_scan_for_total(expr: &mut Expr) {
    let Expr::Call(function, arguments) = expr else { return };
    match (function, &arguments[..]) {
        (Function::Count, &[Expr::Planned(Planned::Scan(scan))]) => {
            *expr = Expr::Planned(Planned::Count(scan))
        }
        (Function::Sum, &[Expr::Planned(Planned::Scan(scan))]) => *expr = Expr::Planned(Planned::Sum(scan)),
        _ => {}
    }
}

/// `(scan)[7]`, `(scan)[last()]` and `(scan)[last() - 1]` go straight to their node.
///
/// It is the first predicate, so it counts all of the scan's nodes, and it passes that one alone.
fn ask_scan_for_position(path: &mut Path) {
    let Start::Filter(nodes, predicates) = &mut path.start else { return };
    if let Expr::Planned(Planned::Scan(scan)) = **nodes
        && let Some(pick) = predicates.first().and_then(|first| picked(&first.condition))
    {
        **nodes = Expr::Planned(Planned::Pick(scan, pick));
        predicates.remove(0);
    }
}

fn picked(condition: &Expr) -> Option<Pick> {
    let whole_number = |expr: &Expr| match *expr {
        Expr::Literal(Value::Number(number)) if number >= 0.0 && number.fract() == 0.0 => Some(number as u64),
        _ => None,
    };
    let Expr::Compare(Comparison::Equal, position, wanted) = condition else { return None };
    if !position.is_call(Function::Position) {
        return None;
    }
    match &**wanted {
        last if last.is_call(Function::Last) => Some(Pick::FromEnd(0)),
        Expr::Arithmetic(Operator::Subtract, last, back) if last.is_call(Function::Last) => {
            whole_number(back).map(Pick::FromEnd)
        }
        number => whole_number(number)?.checked_sub(1).map(Pick::FromStart),
    }
}
