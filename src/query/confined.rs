//! Whether a query looks beyond the file that each result is in.

use super::node_test::NodeTest;
use super::request::{Query, Subject};
use super::xpath::{Axis, Expr, Function, Path, Start, Step};

/// The least depth that some nodes can have. The root has 0, and all files' top elements have 1.
#[derive(Clone, Copy)]
struct Depth(u32);

impl Query {
    /// Whether each result depends on nothing outside its own file. If so, running the query on several
    /// archives in turn gives the same results as running it on them [joined](crate::Archive::join).
    ///
    /// It is false where that is not certain, as for `(//a)[3]`, `a[/b]` or `count(//a)`.
    pub fn is_confined_to_files(&self) -> bool {
        let Subject::Expr(expr) = &self.subject else { return false };
        let Some(depth) = selection(expr) else { return false };
        let positional = |expr: &Expr| expr.calls(Function::Position) || expr.calls(Function::Last);
        self.show.is_none()
            && self.limit == u64::MAX
            && self.fields.iter().all(|field| !positional(&field.expr) && is_confined(&field.expr, depth))
    }
}

/// The depth of the nodes that `expr` selects from the root, if files can be searched for them one by one.
fn selection(expr: &Expr) -> Option<Depth> {
    let depth = match expr {
        Expr::Union(all) => {
            let depths: Option<Vec<Depth>> = all.iter().map(selection).collect();
            Depth(depths?.iter().map(|depth| depth.0).min()?)
        }
        Expr::Path(Path { start: Start::Root, steps }) => walk(steps, Depth(0))?,
        Expr::Path(Path { start: Start::Filter(nodes, predicates), steps }) => {
            let depth = selection(nodes)?;
            // These positions would count through all files.
            if predicates
                .iter()
                .any(|predicate| predicate.is_positional() || !is_confined(&predicate.condition, depth))
            {
                return None;
            }
            walk(steps, depth)?
        }
        _ => return None,
    };
    // Every archive has the root, so it would be a result once for each.
    (depth.0 > 0).then_some(depth)
}

/// Whether `expr`, at a node below the root, reaches only that node's top element and what is in it.
fn is_confined(expr: &Expr, depth: Depth) -> bool {
    match expr {
        Expr::Path(Path { start: Start::Context, steps }) => walk(steps, depth).is_some(),
        Expr::Path(_) | Expr::Planned(_) | Expr::Call(Function::Id, _) => false,
        _ => expr.operands().into_iter().all(|operand| is_confined(operand, depth)),
    }
}

/// The depth after `steps`, unless one of them could pass from one top element to another.
fn walk(steps: &[Step], mut depth: Depth) -> Option<Depth> {
    for step in steps {
        let takes_root = matches!(step.test, NodeTest::Node);
        let least = u32::from(!takes_root);
        let after = match step.axis {
            Axis::Child | Axis::Descendant | Axis::Attribute | Axis::Namespace => depth.0 + 1,
            Axis::Itself | Axis::DescendantOrSelf => depth.0.max(least),
            Axis::FollowingSibling | Axis::PrecedingSibling if depth.0 > 1 => depth.0,
            Axis::Parent if depth.0 > 1 => depth.0 - 1,
            Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf if !takes_root => 1,
            Axis::Parent
            | Axis::Ancestor
            | Axis::AncestorOrSelf
            | Axis::FollowingSibling
            | Axis::PrecedingSibling
            | Axis::Following
            | Axis::Preceding => return None,
        };
        for predicate in &step.predicates {
            // The root's children are those of all files, and are counted together.
            let counts_across_files = depth.0 == 0 && predicate.is_positional();
            if after == 0 || counts_across_files || !is_confined(&predicate.condition, Depth(after)) {
                return None;
            }
        }
        depth = Depth(after);
    }
    Some(depth)
}

#[cfg(test)]
mod tests {
    use crate::Query;

    #[test]
    fn only_queries_that_stay_below_a_top_element_are_confined() {
        let confined =
            |xpath, field| Query::extract(xpath).unwrap().field("f", field).unwrap().is_confined_to_files();
        for xpath in
            ["a", "a[b[2]='x']/c[1]", "/a/b[last()]", "a | b", "(a | b)[@c]", "a/b[following-sibling::c]"]
        {
            assert!(confined(xpath, "ancestor::d/e[1]"), "{xpath}");
        }
        for xpath in
            ["(//a)[3]", "a[1]", "a[/b]", "a/..", "/", "a[following::b]", "a/following-sibling::b", "id('a')"]
        {
            assert!(!confined(xpath, "."), "{xpath}");
        }
        for field in ["count(//a)", "../a", "preceding::a[1]", "id(@ref)", "a[. = /b]"] {
            assert!(!confined("a", field), "{field}");
        }
    }
}
