//! Finds the nodes that a pattern of XSLT matches, such as the context of a rule.
//!
//! A pattern is followed from the root like a path, so that no node is tried against every pattern.

use super::failure::{Failure, Fallible, unless_limit};
use super::machine::{Machine, TermFocus};
use super::nodes::NodeRef;
use super::paths::{KeptNodes, NodeGatherer, sifted};
use super::sequence::{Sequence, SequenceItem};
use super::term::{AxisStep, Term};

pub struct MatchPattern {
    pub(super) branches: Vec<PatternBranch>,
}

pub(super) struct PatternBranch {
    /// This is evaluated at the root.
    pub start: Term,
    pub steps: Vec<AxisStep>,
}

pub struct MatchedNodes {
    pub nodes: Sequence,
    pub doubt: Option<DoubtfulNodes>,
}

/// Whether these nodes match depends on a predicate that failed.
pub struct DoubtfulNodes {
    pub nodes: Sequence,
    pub failure: Failure,
}

/// One pass over a pattern.
struct PatternTrial {
    /// A predicate that fails is taken to give this.
    assumed: bool,
    failure: Option<Failure>,
}

impl Machine<'_> {
    pub fn matches(&mut self, pattern: &MatchPattern, root: &NodeRef) -> Fallible<MatchedNodes> {
        let mut trial = PatternTrial { assumed: false, failure: None };
        let nodes = self.follow(pattern, root, &mut trial)?;
        let Some(failure) = trial.failure else { return Ok(MatchedNodes { nodes, doubt: None }) };
        let possible = self.follow(pattern, root, &mut PatternTrial { assumed: true, failure: None })?;
        let doubt = Some(DoubtfulNodes { nodes: sifted(&possible, &nodes, KeptNodes::OnlyInFirst), failure });
        Ok(MatchedNodes { nodes, doubt: doubt.filter(|doubt| !doubt.nodes.is_empty()) })
    }

    fn follow(&mut self, pattern: &MatchPattern, root: &NodeRef, trial: &mut PatternTrial) -> Fallible<Sequence> {
        let (root, mut all) = (SequenceItem::Node(root.clone()), NodeGatherer::new());
        for branch in &pattern.branches {
            let mut nodes = self.evaluate(&branch.start, TermFocus::on(&root))?;
            for step in &branch.steps {
                let mut next = NodeGatherer::new();
                nodes.iter().try_for_each(|from| next.add(&self.try_step(step, from.node()?, trial)?))?;
                nodes = next.finish()?;
            }
            all.add(&nodes)?;
        }
        all.finish()
    }

    fn try_step(&mut self, step: &AxisStep, from: &NodeRef, trial: &mut PatternTrial) -> Fallible<Sequence> {
        let mut items = self.along(step, from)?;
        for predicate in &step.predicates {
            let mut kept = Vec::new();
            for (index, item) in items.iter().enumerate() {
                let passes = unless_limit(self.passes(predicate, TermFocus::on(item).at(&items, index)))?;
                let passes = passes.unwrap_or_else(|failure| {
                    trial.failure.get_or_insert(failure);
                    trial.assumed
                });
                kept.extend(passes.then(|| item.clone()));
            }
            items = kept.into();
        }
        Ok(items)
    }
}
