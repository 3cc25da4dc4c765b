//! Reads paths, with their steps and predicates.

use super::XPathParser;
use crate::xpath::expr::{Axis, Expr, NodeTest, Step};
use crate::xpath::mistake::{Mistake, OrMistake};

const AXES: [(&str, Axis); 12] = {
    use Axis::*;
    [
        ("child", Child),
        ("attribute", Attribute),
        ("self", Itself),
        ("parent", Parent),
        ("ancestor", Ancestor),
        ("ancestor-or-self", AncestorOrSelf),
        ("descendant", Descendant),
        ("descendant-or-self", DescendantOrSelf),
        ("following-sibling", FollowingSibling),
        ("preceding-sibling", PrecedingSibling),
        ("following", Following),
        ("preceding", Preceding),
    ]
};

impl XPathParser<'_> {
    pub(super) fn path(&mut self) -> OrMistake<Expr> {
        let mut steps = Vec::new();
        let is_bracketed = self.rest().starts_with('(');
        let start = if self.rest().starts_with('/') {
            Expr::Root
        } else if let Some(primary) = self.primary()? {
            let predicates = self.predicates()?;
            if !primary.may_give_nodes() && (!predicates.is_empty() || self.rest().starts_with('/')) {
                return Err(self.expected("nodes before a step or a predicate"));
            }
            match primary {
                _ if !predicates.is_empty() => Expr::Filter(Box::new(primary), predicates),
                // A selection's steps join those after it, so that a finding can name the one that found nothing.
                Expr::Path(start, first) if !is_bracketed => {
                    steps = first;
                    *start
                }
                _ => primary,
            }
        } else {
            steps.push(self.step()?);
            Expr::Context
        };
        loop {
            if self.accept("//") {
                let step = self.step()?;
                // One walk over the descendants is much faster than a walk over the children of each.
                if step.axis == Axis::Child && step.predicates.iter().all(Expr::ignores_position) {
                    steps.push(Step { axis: Axis::Descendant, ..step });
                } else {
                    steps.push(Step {
                        axis: Axis::DescendantOrSelf,
                        test: NodeTest::Node,
                        predicates: Vec::new(),
                        before_last: 0,
                        text: String::new(),
                    });
                    steps.push(step);
                }
            } else if self.accept("/") {
                let is_root_alone = steps.is_empty()
                    && matches!(start, Expr::Root)
                    && !self.rest().starts_with(|c: char| c.is_alphabetic() || "@*._".contains(c));
                if !is_root_alone {
                    steps.push(self.step()?);
                }
            } else {
                let is_dot = matches!((&start, &steps[..]), (Expr::Context, [only]) if only.text == ".");
                return Ok(if steps.is_empty() || is_dot { start } else { Expr::Path(Box::new(start), steps) });
            }
        }
    }

    fn step(&mut self) -> OrMistake<Step> {
        self.rest();
        let start = self.at;
        let (axis, test) = if self.accept("..") {
            (Axis::Parent, NodeTest::Node)
        } else if self.accept(".") {
            (Axis::Itself, NodeTest::Node)
        } else if self.accept("@") {
            (Axis::Attribute, self.test()?)
        } else {
            let named = AXES.iter().find(|(name, _)| self.accept_all(&[name, "::"]));
            (named.map_or(Axis::Child, |(_, axis)| *axis), self.test()?)
        };
        let predicates = self.predicates()?;
        let before_last = predicates.iter().take_while(|predicate| !predicate.calls("last")).count();
        Ok(Step { axis, test, predicates, before_last, text: self.written(start) })
    }

    fn test(&mut self) -> OrMistake<NodeTest> {
        for (token, test) in [("node", NodeTest::Node), ("text", NodeTest::Text), ("comment", NodeTest::Comment)] {
            if self.accept_all(&[token, "(", ")"]) {
                return Ok(test);
            }
        }
        let start = self.at;
        let part = |parser: &mut Self| {
            if parser.accept("*") { Ok(None) } else { parser.name().map(Some).ok_or_else(|| parser.expected("a name")) }
        };
        let first = part(self)?;
        if let Some(axis) = first.filter(|_| self.text[self.at..].trim_start().starts_with("::")) {
            return Err(Mistake::unknown(start..self.at, "axis", axis, AXES.map(|(name, _)| name)));
        }
        if !self.text[self.at..].starts_with(':') {
            return Ok(NodeTest::Name {
                namespace: first.map(|_| [String::new()].into()),
                local: first.map(str::to_owned),
            });
        }
        let namespaces = &self.vocabulary.namespaces;
        let unknown =
            |prefix| Mistake::unknown(start..self.at, "prefix", prefix, namespaces.keys().map(String::as_str));
        let namespace =
            first.map(|prefix| namespaces.get(prefix).cloned().ok_or_else(|| unknown(prefix))).transpose()?;
        self.at += 1;
        Ok(NodeTest::Name { namespace, local: part(self)?.map(str::to_owned) })
    }

    fn predicates(&mut self) -> OrMistake<Vec<Expr>> {
        let mut predicates = Vec::new();
        while self.accept("[") {
            predicates.push(self.expr()?);
            self.require("]")?;
        }
        Ok(predicates)
    }
}
