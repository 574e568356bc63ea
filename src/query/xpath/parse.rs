//! A recursive descent parser, with a method for each rule of XPath's grammar.

use super::functions::{SIGNATURES, Type};
use super::lex::{XPathToken, error_at, lex, with_caret};
use super::syntax::{Axis, Expr, Ids, Operator, Path, Predicate, Start, Step};
use super::variables::Variables;
use super::{advice, typing};
use crate::error::{Error, Result};
use crate::limits;
use crate::query::node_test::{Names, NodeTest};
use crate::query::value::{Comparison, Value};

const EQUALITIES: [Comparison; 2] = [Comparison::Equal, Comparison::Unequal];
const ORDERINGS: [Comparison; 4] =
    [Comparison::Less, Comparison::LessOrEqual, Comparison::Greater, Comparison::GreaterOrEqual];
const SUMS: [(XPathToken, Operator); 2] =
    [(XPathToken::Symbol("+"), Operator::Add), (XPathToken::Symbol("-"), Operator::Subtract)];
const PRODUCTS: [(XPathToken, Operator); 3] = [
    (XPathToken::Symbol("*"), Operator::Multiply),
    (XPathToken::Name("div"), Operator::Divide),
    (XPathToken::Name("mod"), Operator::Modulo),
];
const KEY: XPathToken = XPathToken::Variable("key");
const KEY_USE: &str = "with a list of keys, $key stands only as `path = $key`";

/// Where a relative path starts, outside predicates.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::query) enum Relative {
    /// `title` is `//title`.
    Anywhere,
    AtContext,
}

pub(in crate::query) struct ParsedXPath {
    pub expr: Expr,
    pub uses_keys: bool,
    pub unquoted: Vec<Unquoted>,
}

/// A lone name that something is compared with, as in `a[@id=p2]`. That is valid, but if no element
/// has the name then its quotes were forgotten, or eaten by a shell.
#[derive(Clone)]
pub(in crate::query) struct Unquoted {
    pub name: String,
    /// What to say then, with a caret.
    pub advice: String,
}

struct XPathParser<'a> {
    source: &'a str,
    tokens: Vec<(XPathToken<'a>, usize)>,
    next: usize,
    relative: Relative,
    variables: &'a Variables,
    ids: &'a mut Ids,
    depth: usize,
    steps: usize,
    uses_keys: bool,
    unquoted: Vec<Unquoted>,
}

type Rule<'a> = fn(&mut XPathParser<'a>) -> Result<Expr>;

pub(in crate::query) fn parse(
    source: &str,
    relative: Relative,
    variables: &Variables,
    ids: &mut Ids,
) -> Result<ParsedXPath> {
    let mut parser = XPathParser {
        source,
        tokens: lex(source)?,
        next: 0,
        relative,
        variables,
        ids,
        depth: 0,
        steps: 0,
        uses_keys: false,
        unquoted: Vec::new(),
    };
    let expr = parser.expression()?;
    if parser.peek() != XPathToken::End {
        return Err(parser.unexpected("the end of the XPath"));
    }
    Ok(ParsedXPath { expr, uses_keys: parser.uses_keys, unquoted: parser.unquoted })
}

impl<'a> XPathParser<'a> {
    fn ahead(&self, by: usize) -> XPathToken<'a> {
        self.tokens.get(self.next + by).map_or(XPathToken::End, |(token, _)| *token)
    }

    fn peek(&self) -> XPathToken<'a> {
        self.ahead(0)
    }

    fn eat(&mut self, token: XPathToken) -> bool {
        let found = self.peek() == token;
        if found {
            self.next += 1;
        }
        found
    }

    fn expect(&mut self, symbol: &'static str) -> Result<()> {
        if self.eat(XPathToken::Symbol(symbol)) {
            Ok(())
        } else {
            Err(self.unexpected(&format!("`{symbol}`")))
        }
    }

    /// An error that points at a token.
    fn error(&self, token: usize, cause: &str) -> Error {
        error_at(self.source, self.tokens[token].1, cause)
    }

    fn unexpected(&self, wanted: &str) -> Error {
        let cause = match (self.peek(), advice::misplaced(self.peek())) {
            (XPathToken::End, _) => format!("the XPath ends where {wanted} should follow"),
            (_, Some(advice)) => format!("expected {wanted} here; {advice}"),
            (_, None) => format!("expected {wanted} here"),
        };
        self.error(self.next, &cause)
    }

    /// Everything that follows the tree recursively relies on this limit.
    fn deeper(&mut self) -> Result<()> {
        self.depth += 1;
        if self.depth > limits::XPATH_DEPTH {
            return Err(Error::Limit(format!(
                "an XPath's depth is limited to {} levels",
                limits::XPATH_DEPTH
            )));
        }
        Ok(())
    }

    fn expression(&mut self) -> Result<Expr> {
        let depth = self.depth;
        self.deeper()?;
        let expr =
            self.joined("or", Expr::Or, |parser| parser.joined("and", Expr::And, XPathParser::equality));
        self.depth = depth;
        expr
    }

    fn joined(&mut self, word: &str, join: fn(Vec<Expr>) -> Expr, operand: Rule<'a>) -> Result<Expr> {
        let first = operand(self)?;
        if self.peek() != XPathToken::Name(word) {
            return Ok(first);
        }
        let mut all = vec![typing::convert(first, Type::Boolean)];
        while self.eat(XPathToken::Name(word)) {
            all.push(typing::convert(operand(self)?, Type::Boolean));
        }
        Ok(join(all))
    }

    fn equality(&mut self) -> Result<Expr> {
        let left = self.ordering_or_key_test()?;
        self.comparisons(left, &EQUALITIES, XPathParser::ordering)
    }

    fn ordering_or_key_test(&mut self) -> Result<Expr> {
        let Some(keys) = &self.variables.keys else { return self.ordering() };
        let start = self.next;
        let key_first = self.peek() == KEY && self.ahead(1) == XPathToken::Symbol("=");
        if key_first {
            self.next += 2;
        }
        let subject = self.ordering()?;
        if !key_first {
            if self.peek() != XPathToken::Symbol("=") || self.ahead(1) != KEY {
                return Ok(subject);
            }
            self.next += 2;
        }
        if !matches!(subject.result(), Type::Nodes | Type::Text) {
            return Err(self.error(start, KEY_USE));
        }
        self.uses_keys = true;
        Ok(Expr::AnyKey(Box::new(subject), keys.clone()))
    }

    fn ordering(&mut self) -> Result<Expr> {
        let left = self.sum()?;
        self.comparisons(left, &ORDERINGS, XPathParser::sum)
    }

    fn comparisons(&mut self, mut left: Expr, operators: &[Comparison], operand: Rule<'a>) -> Result<Expr> {
        let depth = self.depth;
        while let Some(&comparison) = operators.iter().find(|one| self.eat(XPathToken::Symbol(one.symbol())))
        {
            self.deeper()?;
            left = typing::compare(comparison, left, self.noting_lone_name(operand)?);
        }
        self.depth = depth;
        Ok(left)
    }

    fn noting_lone_name(&mut self, operand: Rule<'a>) -> Result<Expr> {
        let start = self.next;
        let expr = operand(self)?;
        if let (XPathToken::Name(name), at) = self.tokens[start]
            && self.next == start + 1
        {
            let cause = advice::lone_name(name);
            self.unquoted.push(Unquoted { name: name.into(), advice: with_caret(self.source, at, &cause) });
        }
        Ok(expr)
    }

    fn sum(&mut self) -> Result<Expr> {
        self.arithmetic(&SUMS, |parser| parser.arithmetic(&PRODUCTS, XPathParser::signed))
    }

    fn arithmetic(&mut self, operators: &[(XPathToken, Operator)], operand: Rule<'a>) -> Result<Expr> {
        let depth = self.depth;
        let mut left = operand(self)?;
        while let Some(&(_, operator)) = operators.iter().find(|(token, _)| self.eat(*token)) {
            self.deeper()?;
            left = typing::arithmetic(operator, left, operand(self)?);
        }
        self.depth = depth;
        Ok(left)
    }

    fn signed(&mut self) -> Result<Expr> {
        if let (XPathToken::Symbol("+"), XPathToken::Number(_)) = (self.peek(), self.ahead(1)) {
            self.next += 1;
        }
        if !self.eat(XPathToken::Symbol("-")) {
            return self.union();
        }
        self.deeper()?;
        let operand = self.signed()?;
        self.depth -= 1;
        Ok(typing::negate(operand))
    }

    fn union(&mut self) -> Result<Expr> {
        let mut all = Vec::new();
        loop {
            let start = self.next;
            let operand = self.path()?;
            let more = self.eat(XPathToken::Symbol("|"));
            if all.is_empty() && !more {
                return Ok(operand);
            }
            match operand {
                Expr::Union(inner) => all.extend(inner),
                _ if operand.result() == Type::Nodes => all.push(operand),
                _ => return Err(self.error(start, "`|` joins only paths; write `or` between conditions")),
            }
            if !more {
                return Ok(Expr::Union(all));
            }
        }
    }

    fn path(&mut self) -> Result<Expr> {
        let mut steps = Vec::new();
        let start = if let Some(primary) = self.primary()? {
            if !matches!(self.peek(), XPathToken::Symbol("[" | "/" | "//")) {
                return Ok(primary);
            }
            if primary.result() != Type::Nodes {
                return Err(self.error(self.next, "only a path can have a predicate or a step after it"));
            }
            Start::Filter(Box::new(primary), self.predicates()?)
        } else if matches!(self.peek(), XPathToken::Symbol("/" | "//")) {
            let step_follows =
                matches!(self.ahead(1), XPathToken::Name(_) | XPathToken::Symbol("*" | "@" | "." | ".."));
            if !step_follows && self.eat(XPathToken::Symbol("/")) {
                return Ok(Expr::Path(Path { start: Start::Root, steps }));
            }
            Start::Root
        } else if self.relative == Relative::Anywhere {
            steps.push(self.any_depth());
            steps.push(self.step()?);
            Start::Root
        } else {
            steps.push(self.step()?);
            Start::Context
        };
        while let XPathToken::Symbol(slash @ ("/" | "//")) = self.peek() {
            self.next += 1;
            if slash == "//" {
                steps.push(self.any_depth());
            }
            steps.push(self.step()?);
        }
        Ok(Expr::Path(Path { start, steps }))
    }

    /// A literal, a variable, a call or an expression in brackets, if one comes next.
    fn primary(&mut self) -> Result<Option<Expr>> {
        let value = match (self.peek(), self.ahead(1)) {
            (XPathToken::Text(text), _) => Value::Text(text.into()),
            (XPathToken::Number(number), _) => Value::Number(number),
            (XPathToken::Variable(name), _) => Value::Text(self.variable(name)?),
            (XPathToken::Name(name), XPathToken::Symbol("(")) if !is_node_type(name) => {
                return self.call(name).map(Some);
            }
            (XPathToken::Symbol("("), _) => {
                self.next += 1;
                let inner = self.expression()?;
                self.expect(")")?;
                return Ok(Some(inner));
            }
            _ => return Ok(None),
        };
        self.next += 1;
        Ok(Some(Expr::Literal(value)))
    }

    fn variable(&self, name: &str) -> Result<String> {
        let cause = match (name, self.variables.texts.get(name)) {
            ("key", _) if self.variables.keys.is_some() => KEY_USE.into(),
            (_, Some(text)) => return Ok(text.clone()),
            ("", None) => "a variable's name should follow `$`".into(),
            ("key", None) => "$key has no value; give it a list with --keys FILE".into(),
            (_, None) => format!("${name} has no value; give it one with --var {name}=VALUE"),
        };
        Err(self.error(self.next, &cause))
    }

    fn call(&mut self, name: &str) -> Result<Expr> {
        let start = self.next;
        let Some(signature) = SIGNATURES.iter().find(|signature| signature.name == name) else {
            return Err(self.error(start, &advice::unknown_function(name)));
        };
        self.next += 2;
        let mut arguments = Vec::new();
        while !self.eat(XPathToken::Symbol(")")) {
            if arguments.is_empty() {
                arguments.push(self.expression()?);
            } else if self.eat(XPathToken::Symbol(",")) {
                arguments.push(self.noting_lone_name(XPathParser::expression)?);
            } else {
                return Err(self.unexpected("`,` or `)`"));
            }
        }
        typing::call(signature, arguments).map_err(|cause| self.error(start, &cause))
    }

    /// The step that `//` stands for.
    fn any_depth(&mut self) -> Step {
        self.ids.step(Axis::DescendantOrSelf, NodeTest::Node, Vec::new())
    }

    fn step(&mut self) -> Result<Step> {
        self.steps += 1;
        if self.steps > limits::XPATH_STEPS {
            return Err(Error::Limit(format!("an XPath is limited to {} steps", limits::XPATH_STEPS)));
        }
        for (short, axis, long) in [(".", Axis::Itself, "self"), ("..", Axis::Parent, "parent")] {
            if self.eat(XPathToken::Symbol(short)) {
                if self.peek() == XPathToken::Symbol("[") {
                    let cause = format!("`{short}` cannot have a predicate; write {long}::node()[…]");
                    return Err(self.error(self.next, &cause));
                }
                return Ok(self.ids.step(axis, NodeTest::Node, Vec::new()));
            }
        }
        let axis = self.axis()?;
        let test = self.node_test()?;
        let predicates = self.predicates()?;
        Ok(self.ids.step(axis, test, predicates))
    }

    fn axis(&mut self) -> Result<Axis> {
        if self.eat(XPathToken::Symbol("@")) {
            return Ok(Axis::Attribute);
        }
        let (XPathToken::Name(name), XPathToken::Symbol("::")) = (self.peek(), self.ahead(1)) else {
            return Ok(Axis::Child);
        };
        let Some(&(_, axis)) = Axis::NAMES.iter().find(|(known, _)| *known == name) else {
            return Err(self.error(self.next, &advice::unknown_axis(name)));
        };
        self.next += 2;
        Ok(axis)
    }

    fn node_test(&mut self) -> Result<NodeTest> {
        let names = match (self.peek(), self.ahead(1)) {
            (XPathToken::Name(name), XPathToken::Symbol("(")) => return self.node_type(name),
            (XPathToken::Name(name), _) => match name.strip_suffix('*') {
                Some(prefix) => Names::Prefix(prefix.into()),
                None => Names::Written(name.into()),
            },
            (XPathToken::Symbol("*"), _) => Names::Any,
            (XPathToken::Symbol("("), _) => {
                return Err(
                    self.error(self.next, "a step cannot be in brackets; write a/b | a/c for a/(b|c)")
                );
            }
            _ => return Err(self.unexpected("a name")),
        };
        self.next += 1;
        Ok(NodeTest::Name(self.ids.name_test(names)))
    }

    fn node_type(&mut self, name: &str) -> Result<NodeTest> {
        let (test, length) = match (name, self.ahead(2)) {
            ("node", _) => (NodeTest::Node, 2),
            ("text", _) => (NodeTest::Text, 2),
            ("comment", _) => (NodeTest::Comment, 2),
            ("processing-instruction", XPathToken::Text(target)) => {
                (NodeTest::Instruction(Some(target.into())), 3)
            }
            ("processing-instruction", _) => (NodeTest::Instruction(None), 2),
            _ => return Err(self.error(self.next, &advice::function_as_step(name))),
        };
        self.next += length;
        self.expect(")")?;
        Ok(test)
    }

    fn predicates(&mut self) -> Result<Vec<Predicate>> {
        let outside = std::mem::replace(&mut self.relative, Relative::AtContext);
        let depth = self.depth;
        let mut predicates = Vec::new();
        while self.eat(XPathToken::Symbol("[")) {
            predicates.push(typing::predicate(self.expression()?));
            self.expect("]")?;
            // A position is counted under all the predicates before it.
            self.deeper()?;
        }
        self.relative = outside;
        self.depth = depth;
        Ok(predicates)
    }
}

fn is_node_type(name: &str) -> bool {
    matches!(name, "text" | "node" | "comment" | "processing-instruction")
}
