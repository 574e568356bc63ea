//! Rules that restate an expression, from the inside out. None of them looks at an archive.

use std::sync::Arc;

use crate::query::node_test::{Names, NodeTest};
use crate::query::value::{Comparison, Value, tokens};
use crate::query::xpath::{Axis, Expr, Function, Ids, Path, Predicate, Start, Step, Type};

pub(super) fn simplify(expr: &mut Expr, ids: &mut Ids) {
    for operand in expr.operands_mut() {
        simplify(operand, ids);
    }
    look_up_written_ids(expr, ids);
    test_for_any(expr);
    if let Expr::Path(path) = expr {
        simplify_path(path, ids);
    }
}

fn simplify_path(path: &mut Path, ids: &mut Ids) {
    for predicate in path.predicates_mut() {
        simplify(&mut predicate.condition, ids);
        predicate.cutoff = cutoff(&predicate.condition);
    }
    drop_needless_brackets(path);
    for step in &mut path.steps {
        test_name_directly(step, ids);
    }
    path.steps = shorten(std::mem::take(&mut path.steps));
}

/// `id('a b')` is `//*[(@id | @xml:id) is 'a' or 'b']`, which a scan can look up.
///
/// That is how `id()` is defined here, so nothing is lost.
fn look_up_written_ids(expr: &mut Expr, ids: &mut Ids) {
    let Expr::Call(Function::Id, arguments) = expr else { return };
    let [Expr::Literal(Value::Text(wanted))] = &arguments[..] else { return };
    let attributes = ["id", "xml:id"].map(|name| {
        let test = NodeTest::Name(ids.name_test(Names::Whole(name.into())));
        Expr::Path(Path { start: Start::Context, steps: vec![ids.step(Axis::Attribute, test, Vec::new())] })
    });
    let keys = Arc::new(tokens(wanted).map(String::from).collect());
    let has_id = Predicate::new(Expr::AnyKey(Box::new(Expr::Union(attributes.into())), keys));
    let step = ids.step(Axis::Descendant, NodeTest::ANY_NAME, vec![has_id]);
    *expr = Expr::Path(Path { start: Start::Root, steps: vec![step] });
}

/// `count(a) > 0` is `boolean(a)`, which stops at the first node and whose needs are known.
///
/// A count is above zero exactly if there is a node.
fn test_for_any(expr: &mut Expr) {
    let Expr::Compare(Comparison::Greater, count, zero) = expr else { return };
    if let (Expr::Call(Function::Count, arguments), Expr::Literal(Value::Number(0.0))) =
        (&mut **count, &**zero)
    {
        *expr = Expr::Convert(Type::Boolean, Box::new(arguments[0].take()));
    }
}

/// The last position that `[3]` or `[position() < 3]` can let through, so that a walk may end there.
///
/// Positions only rise, and each of these is false once the position is above the number.
fn cutoff(condition: &Expr) -> Option<u64> {
    let (comparison, number) = match condition {
        Expr::And(all) => return all.iter().filter_map(cutoff).min(),
        Expr::Compare(comparison, left, right) => match (&**left, &**right) {
            (left, Expr::Literal(value)) if left.is_call(Function::Position) => (*comparison, value.number()),
            (Expr::Literal(value), right) if right.is_call(Function::Position) => {
                (comparison.flipped(), value.number())
            }
            _ => return None,
        },
        _ => return None,
    };
    // The cast rounds down, and makes 0 of NaN and of what is negative.
    matches!(comparison, Comparison::Equal | Comparison::Less | Comparison::LessOrEqual)
        .then_some(number as u64)
}

/// `(a/b)[c]/d` is `a/b[c]/d`.
///
/// Brackets change only how positions are counted, and these predicates ask for none.
fn drop_needless_brackets(path: &mut Path) {
    let Start::Filter(nodes, predicates) = &mut path.start else { return };
    let Expr::Path(inner) = &mut **nodes else { return };
    let Some(last) = inner.steps.last_mut() else { return };
    if predicates.iter().any(Predicate::is_positional) {
        return;
    }
    last.predicates.append(predicates);
    inner.steps.append(&mut path.steps);
    *path = inner.clone();
}

/// `*[name() = 'x']` and `*[local-name() = 'x']` become name tests, which need no node to be decoded.
///
/// The test accepts exactly the names that the comparison does. No predicate before it counts
/// positions, and those after it count among the same nodes either way.
fn test_name_directly(step: &mut Step, ids: &mut Ids) {
    let is_any_name = matches!(&step.test, NodeTest::Name(test) if test.names == Names::Any);
    if !is_any_name || step.axis == Axis::Namespace {
        return;
    }
    for index in 0..step.leading_conditions() {
        let names = match &mut step.predicates[index].condition {
            Expr::And(all) => {
                let found = all.iter().position(|condition| compared_name(condition).is_some());
                found.and_then(|found| compared_name(&all.remove(found)))
            }
            condition => compared_name(condition).inspect(|_| drop(step.predicates.remove(index))),
        };
        if let Some(names) = names {
            step.test = NodeTest::Name(ids.name_test(names));
            return;
        }
    }
}

fn compared_name(condition: &Expr) -> Option<Names> {
    let Expr::Compare(Comparison::Equal, left, right) = condition else { return None };
    let ((Expr::Call(function, arguments), Expr::Literal(Value::Text(name)))
    | (Expr::Literal(Value::Text(name)), Expr::Call(function, arguments))) = (&**left, &**right)
    else {
        return None;
    };
    match (function, &arguments[..]) {
        (Function::Name, [node]) if node.is_context() => Some(Names::Whole(name.clone())),
        (Function::LocalName, [node]) if node.is_context() => Some(Names::Local(name.clone())),
        _ => None,
    }
}

/// Drops each `.`, and joins `//` to the step after it.
///
/// A child or a descendant of a descendant-or-self is a descendant, and each descendant is one of
/// those. Only positions would differ, so a step that counts them stays. And only elements have attributes.
fn shorten(steps: Vec<Step>) -> Vec<Step> {
    let mut shorter: Vec<Step> = Vec::new();
    for mut step in steps.into_iter().filter(|step| !step.is_bare(Axis::Itself)) {
        if let Some(any_depth) = shorter.last_mut().filter(|last| last.is_bare(Axis::DescendantOrSelf)) {
            match step.axis {
                Axis::Attribute | Axis::Namespace => any_depth.test = NodeTest::ANY_NAME,
                _ if step.is_positional() => {}
                Axis::Child | Axis::Descendant => {
                    step.axis = Axis::Descendant;
                    shorter.pop();
                }
                Axis::Itself | Axis::DescendantOrSelf => {
                    step.axis = Axis::DescendantOrSelf;
                    shorter.pop();
                }
                _ => {}
            }
        }
        shorter.push(step);
    }
    shorter
}
