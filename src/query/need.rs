//! What a query implies of the values near its results, so that columns can be asked first.

use std::sync::Arc;

use super::pattern::{Matcher, Pattern};
use super::xpath::value::{Value, normalize_space};
use super::xpath::{Axis, Comparison, Expr, Path, Start, Step, Test, Union};
use crate::model::needles::Needles;

/// A test of a node's whole text, with what it takes to pass.
pub(super) struct Check<'a> {
    pub passes: Box<dyn Fn(&str) -> bool + 'a>,
    pub needles: Option<Needles>,
    pub exact: Option<&'a str>,
}

/// Something that must be true of a node or of one below it.
pub(super) enum Need<'a> {
    /// An element or attribute that passes a step's test has text that passes a check. For an
    /// attribute, the step of its element may be known.
    Text {
        step: &'a Step,
        owner: Option<&'a Step>,
        check: Check<'a>,
    },
    /// Such a node holds a pattern; without a step, any node does.
    Match {
        step: Option<&'a Step>,
        owner: Option<&'a Step>,
        pattern: Arc<Matcher>,
    },
    All(Vec<Need<'a>>),
    Any(Vec<Need<'a>>),
}

/// The steps that led to the context: the last, and the one before it.
#[derive(Clone, Copy)]
struct Context<'a> {
    step: &'a Step,
    owner: Option<&'a Step>,
}

impl<'a> Context<'a> {
    fn of(steps: &'a [Step], index: usize) -> Context<'a> {
        Context { step: &steps[index], owner: steps[..index].last() }
    }
}

fn is_named(step: &Step) -> bool {
    !matches!(step.test, Test::Node | Test::Text)
}

pub(super) fn is_downward(steps: &[Step]) -> bool {
    steps.iter().all(|step| step.axis != Axis::Parent)
}

fn all(needs: Vec<Need<'_>>) -> Option<Need<'_>> {
    (!needs.is_empty()).then_some(Need::All(needs))
}

/// The step of a path at or below whose nodes all its results lie, and what those nodes need.
pub(super) fn of_path<'a>(path: &'a Path, pattern: Option<&Pattern>) -> Option<(usize, Need<'a>)> {
    let steps = &path.steps;
    (0..steps.len())
        .rev()
        .take_while(|&index| is_downward(&steps[index..]))
        .filter(|&index| is_named(&steps[index]))
        .find_map(|index| {
            let context = Context::of(steps, index);
            let pattern = pattern.filter(|_| index + 1 == steps.len());
            let matched = pattern.map(|pattern| Need::Match {
                step: Some(context.step),
                owner: context.owner,
                pattern: pattern.0.clone(),
            });
            Some((index, all(matched.into_iter().chain(of_predicates(context)).collect())?))
        })
}

/// The step of a union that selects nodes of one name, wherever they are, by nothing but one test
/// of their own text. Its need then says all that the union does.
pub(super) fn by_own_text<'a>(union: &'a Union, pattern: Option<&Pattern>) -> Option<&'a Step> {
    let [Path { start: Start::Root, steps }] = &union.paths[..] else { return None };
    let [step @ Step { axis: Axis::Descendant, .. }] = &steps[..] else { return None };
    let is_own = |union: &Union| matches!(&union.paths[..], [Path { start: Start::Context, steps }] if steps.is_empty());
    let only = match (&step.predicates[..], pattern) {
        ([], Some(_)) => true,
        ([Expr::Key(union, _)], None) => is_own(union),
        ([Expr::Compare(_, pair) | Expr::Contains(pair) | Expr::StartsWith(pair)], None) => {
            matches!(&**pair, [Expr::Nodes(union), Expr::Literal(_)] if is_own(union))
        }
        _ => false,
    };
    only.then_some(step)
}

fn of_predicates<'a>(context: Context<'a>) -> impl Iterator<Item = Need<'a>> {
    context.step.predicates.iter().filter_map(move |predicate| of_expr(predicate, context))
}

fn of_expr<'a>(expr: &'a Expr, context: Context<'a>) -> Option<Need<'a>> {
    let unhinted = |passes| Check { passes, needles: None, exact: None };
    match expr {
        Expr::And(each) => all(each.iter().filter_map(|expr| of_expr(expr, context)).collect()),
        Expr::Or(each) => {
            each.iter().map(|expr| of_expr(expr, context)).collect::<Option<_>>().map(Need::Any)
        }
        Expr::Nodes(union) => of_union(union, context, &|| None),
        Expr::Key(union, keys) => of_union(union, context, &|| {
            Some(Check {
                needles: Needles::new(keys.iter().map(String::as_str), false),
                ..unhinted(Box::new(|text| keys.contains(text)))
            })
        }),
        Expr::Contains(pair) | Expr::StartsWith(pair) => {
            let [whole, Expr::Literal(Value::Text(part))] = &**pair else { return None };
            let anywhere = matches!(expr, Expr::Contains(_));
            of_text(whole, context, &|| {
                unhinted(Box::new(
                    move |text| if anywhere { text.contains(part) } else { text.starts_with(part) },
                ))
            })
        }
        Expr::Compare(comparison, pair) => {
            let (comparison, operand, value) = match &**pair {
                [operand, Expr::Literal(value)] => (*comparison, operand, value),
                [Expr::Literal(value), operand] => (comparison.flipped(), operand, value),
                _ => return None,
            };
            let exact = if let (Comparison::Equal, Value::Text(text)) = (comparison, value) {
                Some(text.as_str())
            } else {
                None
            };
            let needles = || exact.and_then(|text| Needles::new([text].into_iter(), false));
            of_text(operand, context, &|| Check {
                passes: Box::new(move |text| comparison.of_text(text, value)),
                needles: needles(),
                exact,
            })
        }
        _ => None,
    }
}

/// For an operand that is a path's text, perhaps normalised, and must pass a check.
fn of_text<'a>(operand: &'a Expr, context: Context<'a>, check: &dyn Fn() -> Check<'a>) -> Option<Need<'a>> {
    match operand {
        // An absent or empty node has no value to find.
        _ if (check().passes)("") => None,
        Expr::Nodes(union) => of_union(union, context, &|| Some(check())),
        Expr::NormalizeSpace(inner) => of_text(inner, context, &|| {
            let Check { passes, needles, .. } = check();
            Check { passes: Box::new(move |text| passes(&normalize_space(text))), needles, exact: None }
        }),
        _ => None,
    }
}

/// For a union that must have a node, whose text must pass the check if there is one.
fn of_union<'a>(
    union: &'a Union,
    context: Context<'a>,
    check: &dyn Fn() -> Option<Check<'a>>,
) -> Option<Need<'a>> {
    let of_one = |path: &'a Path| {
        (matches!(path.start, Start::Context) && is_downward(&path.steps)).then_some(())?;
        let contexts = (0..path.steps.len()).map(|index| Context {
            owner: path.steps[..index].last().or(Some(context.step)),
            step: &path.steps[index],
        });
        let last = contexts.clone().next_back().unwrap_or(context);
        // An element that is its one text node has that node's text, and only such elements are asked.
        let last = match (last, contexts.clone().nth_back(1).unwrap_or(context)) {
            (Context { step, .. }, parent)
                if step.test == Test::Text && step.axis == Axis::Child && !path.steps.is_empty() =>
            {
                parent
            }
            _ => last,
        };
        let (Context { step, owner }, mut needs) = (last, Vec::new());
        if let Some(check) = check().filter(|check| is_named(step) && !(check.passes)("")) {
            // Text that is spread over several values still holds its words.
            let words = check.exact.and_then(|text| Pattern::words(&[text], false).ok());
            needs.push(Need::Text { step, owner, check });
            needs.extend(words.map(|words| Need::Match { step: Some(step), owner, pattern: words.0 }));
        }
        all(needs.into_iter().chain(contexts.flat_map(of_predicates)).collect())
    };
    union.paths.iter().map(of_one).collect::<Option<_>>().map(Need::Any)
}
