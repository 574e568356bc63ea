//! The tree of an expression.

use std::sync::Arc;

use hashbrown::HashSet;
use regex::Regex;

use super::functions::{Function, Type};
use crate::query::node_test::{NameTest, NameTestId, Names, NodeTest};
use crate::query::value::{Comparison, Value};

/// The texts for which `path = $key` is true.
pub(in crate::query) type Keys = Arc<HashSet<String>>;

#[derive(Clone)]
pub(in crate::query) enum Expr {
    Literal(Value),
    Path(Path),
    /// `|`
    Union(Vec<Expr>),
    /// The operands are booleans.
    Or(Vec<Expr>),
    And(Vec<Expr>),
    Compare(Comparison, Box<Expr>, Box<Expr>),
    /// Orders nodes or a string against a literal that is no number, by code point.
    CompareText(Comparison, Box<Expr>, String),
    /// `path = $key`
    AnyKey(Box<Expr>, Keys),
    /// `matches()`, with an expression that is written out and so is compiled once.
    Matches(Box<Expr>, Regex),
    /// The operands are numbers.
    Arithmetic(Operator, Box<Expr>, Box<Expr>),
    Negate(Box<Expr>),
    /// `string()`, `number()` or `boolean()`, written or implied.
    Convert(Type, Box<Expr>),
    /// The arguments have the types that the function's signature asks for.
    Call(Function, Vec<Expr>),
    /// No XPath says this. The planner puts it in place of something that means the same.
    Planned(Planned),
}

#[derive(Clone, Copy, PartialEq)]
pub(in crate::query) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
}

#[derive(Clone)]
pub(in crate::query) struct Path {
    pub start: Start,
    pub steps: Vec<Step>,
}

#[derive(Clone)]
pub(in crate::query) enum Start {
    Root,
    Context,
    /// `(nodes)[predicate]…`, whose positions count in document order.
    Filter(Box<Expr>, Vec<Predicate>),
}

#[derive(Clone)]
pub(in crate::query) struct Step {
    pub id: StepId,
    pub axis: Axis,
    pub test: NodeTest,
    pub predicates: Vec<Predicate>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::query) enum Axis {
    Ancestor,
    AncestorOrSelf,
    Attribute,
    Child,
    Descendant,
    DescendantOrSelf,
    Following,
    FollowingSibling,
    Namespace,
    Parent,
    Preceding,
    PrecedingSibling,
    /// `self`, which is a keyword of Rust's.
    Itself,
}

/// A condition on a node. One that was written as a number `n` has become `position() = n`.
#[derive(Clone)]
pub(in crate::query) struct Predicate {
    pub condition: Expr,
    /// Whether the condition calls `position()`, and `last()`, outside any predicate of its own.
    pub uses_position: bool,
    pub uses_size: bool,
    /// From the planner: no node after this position passes.
    pub cutoff: Option<u64>,
}

/// The planner's replacements.
#[derive(Clone)]
pub(in crate::query) enum Planned {
    /// The nodes that a scan finds.
    Scan(ScanId),
    /// One of them.
    Pick(ScanId, Pick),
    /// Their number, and their sum.
    Count(ScanId),
    Sum(ScanId),
    Remembered(Box<Remembered>),
}

/// A node of a list, by how many others come before it, or after it.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::query) enum Pick {
    FromStart(u64),
    FromEnd(u64),
}

/// An expression that is evaluated once for all the contexts that share an ancestor.
#[derive(Clone)]
pub(in crate::query) struct Remembered {
    pub id: MemoId,
    pub rise: Rise,
    pub expr: Expr,
}

/// What an expression's value depends on. The greater it is, the more contexts share the value.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::query) enum Rise {
    /// Only the ancestor this many levels above the context. At 0 that is the context itself.
    Levels(u32),
    /// Nothing but the document.
    Absolute,
}

#[derive(Clone, Copy, PartialEq)]
pub(in crate::query) struct StepId(pub usize);

#[derive(Clone, Copy)]
pub(in crate::query) struct MemoId(pub usize);

/// An index into a plan's scans.
#[derive(Clone, Copy)]
pub(in crate::query) struct ScanId(pub usize);

/// Numbers the parts of all the expressions of one query.
#[derive(Clone, Default)]
pub(in crate::query) struct Ids {
    name_tests: usize,
    steps: usize,
    memos: usize,
}

impl Ids {
    pub fn name_test(&mut self, names: Names) -> NameTest {
        if names == Names::Any {
            return NameTest::ANY;
        }
        self.name_tests += 1;
        NameTest { id: NameTestId(self.name_tests), names }
    }

    pub fn step(&mut self, axis: Axis, test: NodeTest, predicates: Vec<Predicate>) -> Step {
        self.steps += 1;
        Step { id: StepId(self.steps - 1), axis, test, predicates }
    }

    pub fn memo(&mut self) -> MemoId {
        self.memos += 1;
        MemoId(self.memos - 1)
    }
}

impl Axis {
    pub const NAMES: [(&str, Axis); 13] = [
        ("ancestor", Axis::Ancestor),
        ("ancestor-or-self", Axis::AncestorOrSelf),
        ("attribute", Axis::Attribute),
        ("child", Axis::Child),
        ("descendant", Axis::Descendant),
        ("descendant-or-self", Axis::DescendantOrSelf),
        ("following", Axis::Following),
        ("following-sibling", Axis::FollowingSibling),
        ("namespace", Axis::Namespace),
        ("parent", Axis::Parent),
        ("preceding", Axis::Preceding),
        ("preceding-sibling", Axis::PrecedingSibling),
        ("self", Axis::Itself),
    ];
}

impl Predicate {
    /// Takes a boolean.
    pub fn new(condition: Expr) -> Predicate {
        Predicate {
            uses_position: condition.calls(Function::Position),
            uses_size: condition.calls(Function::Last),
            cutoff: None,
            condition,
        }
    }

    /// Whether it is `[last()]`.
    pub fn is_last(&self) -> bool {
        matches!(&self.condition, Expr::Compare(Comparison::Equal, left, right)
            if left.is_call(Function::Position) && right.is_call(Function::Last))
    }

    /// Whether it may ask about more than the node.
    pub fn is_positional(&self) -> bool {
        self.uses_position || self.uses_size
    }
}

impl Step {
    /// How many of its predicates come before the first positional one.
    pub fn leading_conditions(&self) -> usize {
        self.predicates.iter().take_while(|predicate| !predicate.is_positional()).count()
    }

    pub fn is_positional(&self) -> bool {
        self.predicates.iter().any(Predicate::is_positional)
    }

    /// Whether it is `axis::node()` and no more.
    pub fn is_bare(&self, axis: Axis) -> bool {
        self.axis == axis && matches!(self.test, NodeTest::Node) && self.predicates.is_empty()
    }
}

impl Expr {
    /// `.`
    pub const CONTEXT: Expr = Expr::Path(Path { start: Start::Context, steps: Vec::new() });

    pub fn result(&self) -> Type {
        match self {
            Expr::Literal(Value::Text(_)) => Type::Text,
            Expr::Literal(Value::Number(_)) | Expr::Arithmetic(..) | Expr::Negate(_) => Type::Number,
            Expr::Literal(Value::Boolean(_))
            | Expr::Or(_)
            | Expr::And(_)
            | Expr::Compare(..)
            | Expr::CompareText(..)
            | Expr::AnyKey(..)
            | Expr::Matches(..) => Type::Boolean,
            Expr::Path(_) | Expr::Union(_) | Expr::Planned(Planned::Scan(_) | Planned::Pick(..)) => {
                Type::Nodes
            }
            Expr::Planned(Planned::Count(_) | Planned::Sum(_)) => Type::Number,
            Expr::Planned(Planned::Remembered(remembered)) => remembered.expr.result(),
            Expr::Convert(result, _) => *result,
            Expr::Call(function, _) => function.signature().result,
        }
    }

    /// The expressions just inside it that have its context, as those in predicates do not.
    pub fn operands(&self) -> Vec<&Expr> {
        match self {
            Expr::Union(all) | Expr::Or(all) | Expr::And(all) | Expr::Call(_, all) => all.iter().collect(),
            Expr::Compare(_, left, right) | Expr::Arithmetic(_, left, right) => vec![left, right],
            Expr::CompareText(_, only, _)
            | Expr::AnyKey(only, _)
            | Expr::Matches(only, _)
            | Expr::Negate(only)
            | Expr::Convert(_, only)
            | Expr::Path(Path { start: Start::Filter(only, _), .. }) => vec![only],
            Expr::Planned(Planned::Remembered(remembered)) => vec![&remembered.expr],
            Expr::Literal(_) | Expr::Path(_) | Expr::Planned(_) => Vec::new(),
        }
    }

    pub fn operands_mut(&mut self) -> Vec<&mut Expr> {
        match self {
            Expr::Union(all) | Expr::Or(all) | Expr::And(all) | Expr::Call(_, all) => {
                all.iter_mut().collect()
            }
            Expr::Compare(_, left, right) | Expr::Arithmetic(_, left, right) => vec![left, right],
            Expr::CompareText(_, only, _)
            | Expr::AnyKey(only, _)
            | Expr::Matches(only, _)
            | Expr::Negate(only)
            | Expr::Convert(_, only)
            | Expr::Path(Path { start: Start::Filter(only, _), .. }) => vec![only],
            Expr::Planned(Planned::Remembered(remembered)) => vec![&mut remembered.expr],
            Expr::Literal(_) | Expr::Path(_) | Expr::Planned(_) => Vec::new(),
        }
    }

    /// Whether it calls a function in its own context.
    pub fn calls(&self, function: Function) -> bool {
        self.is_call(function) || self.operands().into_iter().any(|operand| operand.calls(function))
    }

    pub fn is_call(&self, function: Function) -> bool {
        matches!(self, Expr::Call(called, _) if *called == function)
    }

    /// Whether it is `.`, as the planner leaves that.
    pub fn is_context(&self) -> bool {
        matches!(self, Expr::Path(Path { start: Start::Context, steps }) if steps.is_empty())
    }

    /// Calls `visit` with every step, those in predicates too.
    pub fn each_step<'a>(&'a self, visit: &mut dyn FnMut(&'a Step)) {
        for operand in self.operands() {
            operand.each_step(visit);
        }
        if let Expr::Path(path) = self {
            path.steps.iter().for_each(&mut *visit);
            for predicate in path.predicates() {
                predicate.condition.each_step(visit);
            }
        }
    }

    /// Moves it out, for a rewrite that will put something in its place.
    pub fn take(&mut self) -> Expr {
        std::mem::replace(self, Expr::CONTEXT)
    }
}

impl Path {
    /// Those of its filter and of its steps.
    pub fn predicates(&self) -> impl Iterator<Item = &Predicate> {
        let filter = match &self.start {
            Start::Filter(_, predicates) => &predicates[..],
            Start::Root | Start::Context => &[],
        };
        filter.iter().chain(self.steps.iter().flat_map(|step| &step.predicates))
    }

    pub fn predicates_mut(&mut self) -> impl Iterator<Item = &mut Predicate> {
        let filter = match &mut self.start {
            Start::Filter(_, predicates) => &mut predicates[..],
            Start::Root | Start::Context => &mut [],
        };
        filter.iter_mut().chain(self.steps.iter_mut().flat_map(|step| &mut step.predicates))
    }
}
