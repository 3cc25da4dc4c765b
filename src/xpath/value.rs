//! The value of an XPath, its conversions, and the operators that combine two values.

use std::borrow::Cow;

use foldhash::HashSet;
use smallvec::SmallVec;

use super::expr::Operator;
use super::item::Item;
use super::items::Items;

/// These are the four types of XPath 1.0.
#[derive(Clone)]
pub enum XPathValue<'a> {
    Items(Items<'a>),
    Text(Cow<'a, str>),
    Number(f64),
    Truth(bool),
}

impl<'a> XPathValue<'a> {
    pub fn truth(&self) -> bool {
        match self {
            Self::Items(items) => !items.is_empty(),
            Self::Text(text) => !text.is_empty(),
            Self::Number(number) => *number != 0.0 && !number.is_nan(),
            Self::Truth(truth) => *truth,
        }
    }

    pub fn text(&self) -> Cow<'a, str> {
        match self {
            Self::Items(items) => items.first().map(|item| item.text()).unwrap_or_default(),
            Self::Text(text) => text.clone(),
            Self::Number(number) => (number + 0.0).to_string().replace("inf", "Infinity").into(),
            Self::Truth(truth) => truth.to_string().into(),
        }
    }

    pub fn number(&self) -> f64 {
        match self {
            Self::Number(number) => *number,
            Self::Truth(truth) => f64::from(*truth),
            _ => number_in(&self.text()),
        }
    }

    pub fn items(self) -> Vec<Item<'a>> {
        self.into_items().into_vec()
    }

    pub fn into_items(self) -> Items<'a> {
        if let Self::Items(items) = self { items } else { Items::None }
    }

    /// Gives the same value in a form that is cheap to clone.
    pub(super) fn shared(self) -> Self {
        if let Self::Items(items) = self { Self::Items(items.shared()) } else { self }
    }

    /// Gives the text of each item, or the one text of any other value.
    pub fn texts(&self) -> SmallVec<[Cow<'a, str>; 1]> {
        if let Self::Items(items) = self {
            items.iter().map(|item| item.text()).collect()
        } else {
            SmallVec::from_buf([self.text()])
        }
    }
}

/// XPath 1.0 has no plus sign. It has no exponent either, but libxml2 reads one, and ALTO's numbers may have one.
pub fn number_in(text: &str) -> f64 {
    let text = Some(text.trim_ascii()).filter(|text| !text.starts_with('+'));
    text.and_then(|text| text.parse().ok()).filter(|number: &f64| number.is_finite()).unwrap_or(f64::NAN)
}

pub(super) fn apply<'a>(operator: Operator, left: XPathValue<'a>, right: XPathValue<'a>) -> XPathValue<'a> {
    use Operator::*;
    let arithmetic = |operation: fn(f64, f64) -> f64| XPathValue::Number(operation(left.number(), right.number()));
    match operator {
        Or | And => XPathValue::Truth(right.truth()),
        Plus => arithmetic(|a, b| a + b),
        Minus => arithmetic(|a, b| a - b),
        Times => arithmetic(|a, b| a * b),
        Divide => arithmetic(|a, b| a / b),
        Modulo => arithmetic(|a, b| a % b),
        Union => XPathValue::Items(Items::Many([&*left.into_items(), &*right.into_items()].concat()).in_order()),
        _ => XPathValue::Truth(compare(operator, &left, &right)),
    }
}

/// Compares two values as section 3.4 of XPath 1.0 says.
fn compare<'a>(operator: Operator, left: &XPathValue<'a>, right: &XPathValue<'a>) -> bool {
    use Operator::*;
    let either = |is: fn(&XPathValue) -> bool| is(left) || is(right);
    let has_truth = either(|side| matches!(side, XPathValue::Truth(_)));
    let is_equality = matches!(operator, Equal | Unequal);
    if is_equality && !has_truth && !either(|side| matches!(side, XPathValue::Number(_))) {
        if let (Equal, XPathValue::Items(many @ Items::Shared(_)), other)
        | (Equal, other, XPathValue::Items(many @ Items::Shared(_))) = (operator, left, right)
        {
            return other.texts().iter().any(|text| many.has_text(text));
        }
        let (left, right) = (left.texts(), right.texts());
        return match operator {
            Equal if left.len().min(right.len()) > 4 => {
                let right: HashSet<_> = right.iter().collect();
                left.iter().any(|text| right.contains(text))
            }
            _ => left.iter().any(|a| right.iter().any(|b| (a == b) == (operator == Equal))),
        };
    }
    let numbers = |side: &XPathValue| match side {
        XPathValue::Items(items) if !has_truth => items.iter().map(|item| number_in(&item.text())).collect(),
        _ if has_truth && (is_equality || matches!(side, XPathValue::Items(_))) => vec![f64::from(side.truth())],
        _ => vec![side.number()],
    };
    let (left, right): (Vec<f64>, Vec<f64>) = (numbers(left), numbers(right));
    let holds = |a: f64, b: f64| match operator {
        Equal => a == b,
        Unequal => a != b,
        AtMost => a <= b,
        AtLeast => a >= b,
        Less => a < b,
        _ => a > b,
    };
    left.iter().any(|a| right.iter().any(|b| holds(*a, *b)))
}
