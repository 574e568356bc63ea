//! Finds what many contexts would each work out alike. Without this `a[../b]` and `a[@to = //@id]`
//! would be quadratic.

use crate::query::value::{Comparison, Value};
use crate::query::xpath::{
    Axis, Expr, Function, Ids, Path, Planned, Predicate, Remembered, Rise, Start, Type,
};

/// What an expression's value depends on.
///
/// Variables are constant and XPath has no way back to an outer context, so the context gets in only
/// through `position()`, `last()` and the start of a relative path. And a path that starts with `../..`
/// goes on from the grandparent, whichever node it came from.
fn rise(expr: &Expr) -> Rise {
    match expr {
        Expr::Call(Function::Position | Function::Last, _) => Rise::Levels(0),
        Expr::Path(Path { start: Start::Context, steps }) => {
            let bare = steps.iter().take_while(|step| step.is_bare(Axis::Parent)).count();
            let tested = steps.get(bare).is_some_and(|step| step.axis == Axis::Parent);
            Rise::Levels((bare + usize::from(tested)) as u32)
        }
        _ => expr.operands().into_iter().map(rise).min().unwrap_or(Rise::Absolute),
    }
}

/// Marks each part of an expression that is shared more widely than what is around it.
///
/// A value is kept under the ancestor that it depends on, so no context gets another's value.
pub(super) fn share(expr: &mut Expr, around: Rise, ids: &mut Ids) {
    let rise = rise(expr);
    for operand in expr.operands_mut() {
        share(operand, rise, ids);
    }
    if rise > around && !matches!(expr, Expr::Literal(_)) {
        let remembered = Remembered { id: ids.memo(), rise, expr: expr.take() };
        *expr = Expr::Planned(Planned::Remembered(Box::new(remembered)));
    }
}

/// A field that is not a list uses only its first node, so if it is shared only that is kept.
pub(super) fn keep_only_first(field: &mut Expr) {
    if field.result() != Type::Nodes || rise(field) == Rise::Levels(0) {
        return;
    }
    let position = Expr::Call(Function::Position, Vec::new());
    let is_first =
        Expr::Compare(Comparison::Equal, Box::new(position), Box::new(Expr::Literal(Value::Number(1.0))));
    let first = Predicate { cutoff: Some(1), ..Predicate::new(is_first) };
    *field =
        Expr::Path(Path { start: Start::Filter(Box::new(field.take()), vec![first]), steps: Vec::new() });
}
