//! Evaluates the operands of comparisons, arithmetic, logic and casts, by the rules of each dialect.

use super::atom::{Atom, Dialect};
use super::cast::AtomType;
use super::failure::{Fallible, fail};
use super::machine::{Machine, TermFocus};
use super::operators::{Calculation, Relation};
use super::sequence::{Sequence, SequenceItem};
use super::term::{CastTarget, Term};

impl Machine<'_> {
    pub(super) fn range(&mut self, ends: &[Term; 2], focus: TermFocus<'_>) -> Fallible<Sequence> {
        let mut end = |term| match self.atom(term, focus)? {
            Some(atom) if self.dialect == Dialect::XPath1 => atom.cast(AtomType::Integer).map(Some),
            other => other.map(|atom| atom.or_cast(AtomType::Integer)).transpose(),
        };
        match (end(&ends[0])?, end(&ends[1])?) {
            (Some(Atom::Integer(first)), Some(Atom::Integer(last))) => self.collect((first..=last).map(Atom::Integer)),
            (Some(first), Some(last)) => fail!("there is no range from {} to {}", first.described(), last.described()),
            _ => Ok(Sequence::Empty),
        }
    }

    pub(super) fn any_is(&mut self, wanted: bool, terms: &[Term], focus: TermFocus<'_>) -> Fallible<bool> {
        for term in terms {
            if self.holds(term, focus)? == wanted {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub(super) fn choose(&mut self, branches: &[[Term; 2]], focus: TermFocus<'_>) -> Fallible<Sequence> {
        for [test, value] in branches {
            if self.holds(test, focus)? {
                return self.evaluate(value, focus);
            }
        }
        Ok(Sequence::Empty)
    }

    pub(super) fn compare(&mut self, relation: Relation, sides: &[Term; 2], focus: TermFocus<'_>) -> Fallible<bool> {
        let values = [self.evaluate(&sides[0], focus)?, self.evaluate(&sides[1], focus)?];
        let is_boolean = |value: &Sequence| matches!(**value, [SequenceItem::Atom(Atom::Boolean(_))]);
        if self.dialect == Dialect::XPath1 && values.iter().any(is_boolean) {
            // Against a boolean, a number or a string is put in order as a number.
            let number = |value: &Sequence| match &**value {
                [SequenceItem::Atom(atom)] if relation.is_about_order() => Ok(atom.number(Dialect::XPath1)),
                _ => value.truth().map(|truth| f64::from(u8::from(truth))),
            };
            return Ok(relation.holds_for(number(&values[0])?.partial_cmp(&number(&values[1])?)));
        }
        if values.iter().any(|value| value.is_empty()) {
            return Ok(false);
        }
        if relation == Relation::Equal
            && let Some(answer) = self.share_a_text(sides, &values, focus)?
        {
            return Ok(answer);
        }
        let others = self.atomize_all(&values[1])?;
        for item in values[0].iter() {
            let one = self.atomize(item)?;
            self.spend(others.len())?;
            for other in others.atoms() {
                if relation.in_general(&one, other, self.dialect)? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    pub(super) fn compare_values(
        &mut self,
        relation: Relation,
        sides: &[Term; 2],
        focus: TermFocus<'_>,
    ) -> Fallible<Sequence> {
        let both = self.atom(&sides[0], focus)?.zip(self.atom(&sides[1], focus)?);
        Ok(both.map(|(one, other)| relation.between_values(&one, &other)).transpose()?.into())
    }

    pub(super) fn compare_nodes(
        &mut self,
        relation: Relation,
        sides: &[Term; 2],
        focus: TermFocus<'_>,
    ) -> Fallible<Sequence> {
        let (one, other) = (self.evaluate(&sides[0], focus)?, self.evaluate(&sides[1], focus)?);
        match one.single(Dialect::XPath2)?.zip(other.single(Dialect::XPath2)?) {
            Some((one, other)) => Ok(relation.holds_for(Some(one.node()?.order(other.node()?))).into()),
            None => Ok(Sequence::Empty),
        }
    }

    pub(super) fn calculate(
        &mut self,
        calculation: Calculation,
        sides: &[Term; 2],
        focus: TermFocus<'_>,
    ) -> Fallible<Sequence> {
        match self.atom(&sides[0], focus)?.zip(self.atom(&sides[1], focus)?) {
            Some((one, other)) => calculation.apply(&one, &other, self.dialect).map(Into::into),
            None => Ok((self.dialect == Dialect::XPath1).then_some(f64::NAN).into()),
        }
    }

    pub(super) fn cast(&mut self, value: &Sequence, CastTarget { to, may_be_empty }: CastTarget) -> Fallible<Sequence> {
        match value.single(Dialect::XPath2)? {
            Some(item) => self.atomize(item)?.cast(to).map(Into::into),
            None if may_be_empty => Ok(Sequence::Empty),
            None => fail!("an empty sequence cannot be made an {to}"),
        }
    }
}
