//! A recursive descent parser that refuses, by name, whatever it does not support.

use std::sync::Arc;

use hashbrown::HashSet;

use super::lex::{Token, error_at, lex};
use super::value::Value;
use super::{Axis, Comparison, Expr, Id, Path, Start, Step, Test, Union};
use crate::error::{Error, Result};
use crate::limits;

const EQUALITIES: [(&str, Comparison); 2] = [("=", Comparison::Equal), ("!=", Comparison::Unequal)];
const ORDERINGS: [(&str, Comparison); 4] = [
    ("<", Comparison::Less),
    ("<=", Comparison::LessOrEqual),
    (">", Comparison::Greater),
    (">=", Comparison::GreaterOrEqual),
];
const KEY_USE: &str = "$key needs a list of keys, and stands only in a predicate as `path = $key`";

pub(in crate::query) struct Dialect<'a> {
    /// A relative path outside predicates may start anywhere.
    pub anywhere: bool,
    pub keys: Option<Arc<HashSet<String>>>,
    /// The next free id of the query that this XPath is part of.
    pub ids: &'a mut Id,
}

struct Parser<'a> {
    source: &'a str,
    tokens: Vec<(Token<'a>, usize)>,
    at: usize,
    dialect: Dialect<'a>,
    depth: usize,
    steps: usize,
    used_keys: bool,
}

pub(in crate::query) fn parse<'a>(source: &'a str, dialect: Dialect<'a>) -> Result<Union> {
    let mut parser =
        Parser { source, tokens: lex(source)?, at: 0, dialect, depth: 0, steps: 0, used_keys: false };
    let expr = parser.or()?;
    match expr {
        _ if parser.peek() != Token::End => Err(parser.unexpected("the end of the XPath")),
        _ if parser.dialect.keys.is_some() && !parser.used_keys => {
            Err(error_at(source, 0, "keys were given, but no predicate says `path = $key`"))
        }
        Expr::Nodes(union) => Ok(union),
        Expr::Count(_) => Err(error_at(
            source,
            0,
            "count() is supported only in a predicate; ask for a count of the path instead",
        )),
        _ => Err(error_at(
            source,
            0,
            "an XPath must select nodes: put comparisons and functions in a predicate",
        )),
    }
}

impl<'a> Parser<'a> {
    fn ahead(&self, by: usize) -> Token<'a> {
        self.tokens.get(self.at + by).map_or(Token::End, |(token, _)| *token)
    }

    fn peek(&self) -> Token<'a> {
        self.ahead(0)
    }

    fn eat(&mut self, token: Token) -> bool {
        let found = self.peek() == token;
        self.at += usize::from(found);
        found
    }

    fn error(&self, cause: &str) -> Error {
        error_at(self.source, self.tokens[self.at].1, cause)
    }

    fn unexpected(&self, wanted: &str) -> Error {
        self.error(&match self.peek() {
            Token::Symbol(operator @ ("+" | "-" | "*")) | Token::Name(operator @ ("div" | "mod")) => {
                format!("arithmetic (`{operator}`) is not supported")
            }
            Token::Variable("key") => KEY_USE.into(),
            Token::Variable(name) => format!("variables (`${name}`) are not supported"),
            Token::End => format!("the XPath ends where {wanted} should follow"),
            _ => format!("expected {wanted} here"),
        })
    }

    fn expect(&mut self, symbol: &'static str) -> Result<()> {
        if self.eat(Token::Symbol(symbol)) { Ok(()) } else { Err(self.unexpected(&format!("`{symbol}`"))) }
    }

    fn id(&mut self) -> Id {
        *self.dialect.ids += 1;
        *self.dialect.ids - 1
    }

    fn deeper(&mut self) -> Result<()> {
        self.depth += 1;
        if self.depth > limits::XPATH_DEPTH {
            Err(Error::Limit(format!("an XPath's depth is limited to {} levels", limits::XPATH_DEPTH)))
        } else {
            Ok(())
        }
    }

    fn or(&mut self) -> Result<Expr> {
        let depth = self.depth;
        self.deeper()?;
        let expr = self.joined("or", Expr::Or, |parser| parser.joined("and", Expr::And, Parser::equality));
        self.depth = depth;
        expr
    }

    fn joined(
        &mut self,
        word: &str,
        join: fn(Vec<Expr>) -> Expr,
        operand: fn(&mut Self) -> Result<Expr>,
    ) -> Result<Expr> {
        let first = operand(self)?;
        if self.peek() != Token::Name(word) {
            return Ok(first);
        }
        let mut all = vec![first];
        while self.eat(Token::Name(word)) {
            all.push(operand(self)?);
        }
        Ok(join(all))
    }

    fn equality(&mut self) -> Result<Expr> {
        const KEY: Token = Token::Variable("key");
        let start = self.at;
        let key_first = self.ahead(1) == Token::Symbol("=") && self.eat(KEY) && self.eat(Token::Symbol("="));
        let left = self.ordering()?;
        let key_last = !key_first && self.ahead(1) == KEY && self.eat(Token::Symbol("=")) && self.eat(KEY);
        let left = match (left, &self.dialect.keys) {
            (left, _) if !key_first && !key_last => left,
            (Expr::Nodes(union), Some(keys)) => Expr::Key(union, keys.clone()),
            _ => {
                return Err(error_at(
                    self.source,
                    self.tokens[if key_first { start } else { self.at - 1 }].1,
                    KEY_USE,
                ));
            }
        };
        self.used_keys |= key_first || key_last;
        self.compared(left, &EQUALITIES, Parser::ordering)
    }

    fn ordering(&mut self) -> Result<Expr> {
        let left = self.operand()?;
        self.compared(left, &ORDERINGS, Parser::operand)
    }

    fn compared(
        &mut self,
        mut left: Expr,
        operators: &[(&'static str, Comparison)],
        operand: fn(&mut Self) -> Result<Expr>,
    ) -> Result<Expr> {
        let depth = self.depth;
        while let Some(&(_, comparison)) =
            operators.iter().find(|(symbol, _)| self.eat(Token::Symbol(symbol)))
        {
            self.deeper()?;
            left = Expr::Compare(comparison, Box::new([left, operand(self)?]));
        }
        self.depth = depth;
        Ok(left)
    }

    fn operand(&mut self) -> Result<Expr> {
        let (value, length) = match (self.peek(), self.ahead(1)) {
            (Token::Text(text), _) => (Value::Text(text.into()), 1),
            (Token::Number(number), _) => (Value::Number(number), 1),
            (Token::Symbol("-"), Token::Number(number)) => (Value::Number(-number), 2),
            (Token::Name(name), Token::Symbol("(")) if !is_node_type(name) => return self.function(name),
            _ => return self.union(),
        };
        self.at += length;
        Ok(Expr::Literal(value))
    }

    fn function(&mut self, name: &str) -> Result<Expr> {
        let start = self.tokens[self.at].1;
        let takes = match name {
            "last" | "position" => "no argument",
            "not" => "one argument",
            "count" => "one path",
            "normalize-space" => "at most one argument",
            "contains" | "starts-with" => "two arguments",
            _ => return Err(self.error(&format!("the function {name}() is not supported"))),
        };
        self.at += 2;
        let mut arguments = Vec::new();
        while !self.eat(Token::Symbol(")")) {
            if !arguments.is_empty() && !self.eat(Token::Symbol(",")) {
                return Err(self.unexpected("`,` or `)`"));
            }
            arguments.push(self.or()?);
        }
        let mut arguments = arguments.into_iter();
        Ok(match (name, arguments.next(), arguments.next(), arguments.next()) {
            ("last", None, ..) => Expr::Last,
            ("position", None, ..) => Expr::Position,
            ("not", Some(inner), None, _) => Expr::Not(Box::new(inner)),
            ("count", Some(Expr::Nodes(union)), None, _) => Expr::Count(union),
            ("normalize-space", inner, None, _) => {
                let context = Expr::Nodes(Union {
                    id: self.id(),
                    paths: vec![Path { start: Start::Context, steps: Vec::new() }],
                });
                Expr::NormalizeSpace(Box::new(inner.unwrap_or(context)))
            }
            ("contains", Some(left), Some(right), None) => Expr::Contains(Box::new([left, right])),
            ("starts-with", Some(left), Some(right), None) => Expr::StartsWith(Box::new([left, right])),
            _ => return Err(error_at(self.source, start, &format!("{name}() takes {takes}"))),
        })
    }

    fn union(&mut self) -> Result<Expr> {
        let mut paths = Vec::new();
        loop {
            let start = self.tokens[self.at].1;
            match self.path()? {
                Expr::Nodes(union) => paths.extend(union.paths),
                other if paths.is_empty() && self.peek() != Token::Symbol("|") => return Ok(other),
                _ => return Err(error_at(self.source, start, "`|` joins only paths")),
            }
            if !self.eat(Token::Symbol("|")) {
                return Ok(Expr::Nodes(Union { id: self.id(), paths }));
            }
        }
    }

    fn path(&mut self) -> Result<Expr> {
        let mut steps = Vec::new();
        let start = if self.eat(Token::Symbol("(")) {
            let inner = self.or()?;
            self.expect(")")?;
            match inner {
                inner if !matches!(self.peek(), Token::Symbol("[" | "/" | "//")) => return Ok(inner),
                Expr::Nodes(union) => Start::Group(Box::new(union), self.predicates()?),
                _ => return Err(self.error("only a path can have a predicate or a step after it")),
            }
        } else if matches!(self.peek(), Token::Symbol("/" | "//")) {
            let alone = self.peek() == Token::Symbol("/")
                && !matches!(self.ahead(1), Token::Name(_) | Token::Symbol("*" | "@" | "." | ".."));
            self.at += usize::from(alone);
            Start::Root
        } else {
            self.step(self.dialect.anywhere, &mut steps)?;
            if self.dialect.anywhere { Start::Root } else { Start::Context }
        };
        while let Token::Symbol(slash @ ("/" | "//")) = self.peek() {
            self.at += 1;
            self.step(slash == "//", &mut steps)?;
        }
        Ok(Expr::Nodes(Union { id: self.id(), paths: vec![Path { start, steps }] }))
    }

    /// Adds one step, which follows `//` if `deep`.
    fn step(&mut self, deep: bool, steps: &mut Vec<Step>) -> Result<()> {
        self.steps += 1;
        if self.steps > limits::XPATH_STEPS {
            return Err(Error::Limit(format!("an XPath is limited to {} steps", limits::XPATH_STEPS)));
        }
        let step = if self.eat(Token::Symbol(".")) {
            None
        } else if self.eat(Token::Symbol("..")) {
            Some((Axis::Parent, Test::Node, Vec::new()))
        } else {
            let axis = if self.eat(Token::Symbol("@")) { Axis::Attribute } else { Axis::Child };
            Some((axis, self.test()?, self.predicates()?))
        };
        if self.peek() == Token::Symbol("[") {
            return Err(self.error("`.` and `..` cannot have a predicate"));
        }
        let deep = deep | steps.pop_if(|last| last.axis == Axis::DescendantOrSelf).is_some();
        if deep && !matches!(step, Some((Axis::Child, ..))) {
            steps.push(Step {
                id: self.id(),
                axis: Axis::DescendantOrSelf,
                test: Test::Node,
                predicates: Vec::new(),
            });
        }
        if let Some((axis, test, predicates)) = step {
            steps.push(Step {
                id: self.id(),
                axis: if deep && axis == Axis::Child { Axis::Descendant } else { axis },
                test,
                predicates,
            });
        }
        Ok(())
    }

    fn test(&mut self) -> Result<Test> {
        let test = match (self.peek(), self.ahead(1)) {
            (Token::Name(axis), Token::Symbol("::")) => {
                return Err(self.error(&format!("the axis {axis}:: is not supported")));
            }
            (Token::Name("text"), Token::Symbol("(")) => {
                self.at += 2;
                return self.expect(")").map(|()| Test::Text);
            }
            (Token::Name(name), Token::Symbol("(")) => {
                return Err(self.error(&format!("{name}() is not supported as a step")));
            }
            (Token::Name(name), _) => name
                .strip_suffix('*')
                .map_or_else(|| Test::Name(name.into()), |prefix| Test::Prefix(prefix.into())),
            (Token::Symbol("*"), _) => Test::Any,
            _ => return Err(self.unexpected("a name")),
        };
        self.at += 1;
        Ok(test)
    }

    fn predicates(&mut self) -> Result<Vec<Expr>> {
        let (anywhere, depth, mut predicates) =
            (std::mem::take(&mut self.dialect.anywhere), self.depth, Vec::new());
        while self.eat(Token::Symbol("[")) {
            predicates.push(self.or()?);
            self.expect("]")?;
            // A position is counted under all the predicates before it.
            self.deeper()?;
        }
        (self.dialect.anywhere, self.depth) = (anywhere, depth);
        Ok(predicates)
    }
}

fn is_node_type(name: &str) -> bool {
    matches!(name, "text" | "node" | "comment" | "processing-instruction")
}
