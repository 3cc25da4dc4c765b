//! Makes a pattern of an expression. XSL Transformations 2.0, 5.5.3, says that `a/b` matches what `//(a/b)` finds.

use super::paths::at_any_depth;
use super::{Parsed, SyntaxFault, pair};
use crate::xpath2::axes::StepAxis;
use crate::xpath2::matching::{MatchPattern, PatternBranch};
use crate::xpath2::nodes::NodeKind;
use crate::xpath2::term::{Term, TermKind, Uses};

pub(super) fn from_term(term: Term) -> Parsed<MatchPattern> {
    let mut branches = Vec::new();
    add_branches(term, &mut branches).map(|()| MatchPattern { branches })
}

fn add_branches(term: Term, branches: &mut Vec<PatternBranch>) -> Parsed<()> {
    use TermKind as K;
    let refusal = |message: &str| Err(SyntaxFault { at: 0, message: message.into() });
    let (mut first, mut parts) = (term, Vec::new());
    while let K::Path(two) = first.kind {
        let [start, next] = *two;
        parts.insert(0, next);
        first = start;
    }
    match first.kind {
        K::Union(all) if parts.is_empty() => return all.into_iter().try_for_each(|it| add_branches(it, branches)),
        K::Literal(_)
        | K::Or(_)
        | K::And(_)
        | K::Compare(..)
        | K::Calculate(..)
        | K::Some(_)
        | K::Every(_)
        | K::Map(_) => {
            return refusal("this must be a path to nodes, with any condition in square brackets");
        }
        _ => {}
    }
    let is_document_test = matches!(&first.kind, K::Step(step) if step.test.kind == Some(NodeKind::Document));
    let mut start = match first.kind {
        K::Step(step) if is_document_test => K::Filter(Box::new(K::ContextItem.into()), step.predicates).into(),
        kind if first.uses.any(Uses::ITEM) => {
            parts.splice(..0, at_any_depth(kind.into()));
            K::ContextItem.into()
        }
        kind => Term::from(kind),
    };
    // Whatever stands before the last part that is no plain step is evaluated as any expression is.
    let plain = parts.iter().rposition(|part| !matches!(part.kind, K::Step(_))).map_or(0, |last| last + 1);
    for part in parts.drain(..plain) {
        start = K::Path(pair(start, part)).into();
    }
    if parts.iter().rev().skip(1).chain([&start]).any(|part| part.uses.any(Uses::CURRENT)) {
        return refusal("current() is supported only in the last step of a pattern");
    }
    if matches!(parts.last().map(|part| &part.kind), Some(K::Step(step)) if step.axis == StepAxis::Namespace) {
        return refusal("a pattern cannot match namespace nodes");
    }
    let steps = parts.into_iter().filter_map(|part| if let K::Step(step) = part.kind { Some(step) } else { None });
    branches.push(PatternBranch { start, steps: steps.collect() });
    Ok(())
}
