//! The values of expressions.

use std::rc::Rc;

use super::{Among, Evaluator};
use crate::error::Result;
use crate::query::tree::Node;
use crate::query::xpath::value::{Value, normalize_space};
use crate::query::xpath::{Comparison, Expr};

impl Evaluator {
    pub(super) fn boolean(&mut self, expr: &Expr, node: Node, among: Among) -> Result<bool> {
        match expr {
            Expr::Nodes(union) => self.any_shared(union, node, usize::MAX, &mut |_, _| Ok(true)),
            _ => Ok(self.value(expr, node, among)?.boolean()),
        }
    }

    /// A set of nodes has the value of its first node's text.
    pub(super) fn value(&mut self, expr: &Expr, node: Node, among: Among) -> Result<Value> {
        Ok(Value::Boolean(match expr {
            Expr::Nodes(union) => return Ok(Value::Text(self.first_text(union, node)?.unwrap_or_default())),
            Expr::Literal(value) => return Ok(value.clone()),
            Expr::Position => return Ok(Value::Number(self.position(node, among, usize::MAX)? as f64)),
            Expr::Last => return Ok(Value::Number(self.size(node, among)? as f64)),
            Expr::Count(union) => return Ok(Value::Number(self.count(union, node)? as f64)),
            Expr::NormalizeSpace(inner) => {
                return Ok(Value::Text(normalize_space(&self.value(inner, node, among)?.text())));
            }
            Expr::Contains(pair) | Expr::StartsWith(pair) => {
                let (whole, part) = (self.value(&pair[0], node, among)?, self.value(&pair[1], node, among)?);
                if matches!(expr, Expr::Contains(_)) {
                    whole.text().contains(&*part.text())
                } else {
                    whole.text().starts_with(&*part.text())
                }
            }
            Expr::Not(inner) => !self.boolean(inner, node, among)?,
            Expr::And(all) | Expr::Or(all) => {
                let decisive = matches!(expr, Expr::Or(_));
                for each in all {
                    if self.boolean(each, node, among)? == decisive {
                        return Ok(Value::Boolean(decisive));
                    }
                }
                !decisive
            }
            Expr::Compare(comparison, pair) => self.compare(*comparison, pair, node, among)?,
            Expr::Key(union, keys) => self.any_shared(union, node, usize::MAX, &mut |this, found| {
                Ok(keys.contains(&this.document.text(found)?))
            })?,
        }))
    }

    fn compare(
        &mut self,
        comparison: Comparison,
        pair: &[Expr; 2],
        node: Node,
        among: Among,
    ) -> Result<bool> {
        let (comparison, union, other) = match pair {
            [Expr::Nodes(left), Expr::Nodes(right)] if left.is_absolute() => {
                (comparison.flipped(), right, &pair[0])
            }
            [Expr::Nodes(union), other] => (comparison, union, other),
            [other, Expr::Nodes(union)] => (comparison.flipped(), union, other),
            [left, right] => {
                return Ok(comparison.of(&self.value(left, node, among)?, &self.value(right, node, among)?));
            }
        };
        let others: Rc<[Value]> = match other {
            Expr::Nodes(other) => match self.absolute_texts.get(&other.id) {
                Some(known) => known.clone(),
                None => {
                    let texts: Rc<[Value]> = comparison.deciding(self.texts(other, node)?).into();
                    self.absolute_texts.extend(other.is_absolute().then(|| (other.id, texts.clone())));
                    texts
                }
            },
            _ => match self.value(other, node, among)? {
                truth @ Value::Boolean(_) => {
                    return Ok(comparison.of(
                        &Value::Boolean(self.any_shared(union, node, usize::MAX, &mut |_, _| Ok(true))?),
                        &truth,
                    ));
                }
                value => Rc::new([value]),
            },
        };
        let rise = match other {
            Expr::Literal(_) => usize::MAX,
            Expr::Nodes(other) | Expr::Count(other) => other.rise(),
            _ => 0,
        };
        self.any_shared(union, node, rise, &mut |this, found| {
            this.document.text(found).map(|text| comparison.of_any(&text, &others))
        })
    }
}
