//! Gives one finding for one cause, once every severity is final.

use std::collections::HashMap;

use crate::diagnostic::{FaultId, Finding, sort_findings};

/// Moves each finding under its cause, if that is among `findings` and is at least as severe.
pub fn fold(findings: Vec<Finding>) -> Vec<Finding> {
    // Nothing can stand for a finding that leaves its package incomplete, but another that does.
    let weight = |index: usize| (!findings[index].leaves_incomplete, findings[index].severity);
    let mut reporters: HashMap<FaultId, usize> = HashMap::new();
    for (index, finding) in findings.iter().enumerate() {
        for fault in &finding.causes.reports {
            let best = reporters.entry(*fault).or_insert(index);
            if weight(index) < weight(*best) {
                *best = index;
            }
        }
    }
    if reporters.is_empty() {
        return findings;
    }
    let mut parents: Vec<usize> = (0..findings.len()).collect();
    let top = |parents: &[usize], mut index: usize| {
        while parents[index] != index {
            index = parents[index];
        }
        index
    };
    for (index, finding) in findings.iter().enumerate() {
        let causes = finding.causes.follows.iter().filter_map(|fault| reporters.get(fault));
        let mut tops = causes.map(|cause| top(&parents, *cause));
        parents[index] = tops.find(|cause| *cause != index && weight(*cause) <= weight(index)).unwrap_or(index);
    }
    let mut slots: Vec<Option<Finding>> = findings.into_iter().map(Some).collect();
    for index in (0..slots.len()).filter(|index| parents[*index] != *index) {
        let effect = slots[index].take();
        slots[top(&parents, index)].iter_mut().for_each(|cause| cause.folded.extend(effect.clone()));
    }
    slots.into_iter().flatten().collect()
}

/// Drops what only folding needed, puts what was folded in order, and lets the cause stand for its requirements.
pub fn tidy(finding: &mut Finding) {
    let mut folded = std::mem::take(&mut finding.folded);
    finding.causes = Default::default();
    for effect in &mut folded {
        effect.common_cause = None;
        tidy(effect);
    }
    sort_findings(&mut folded);
    folded.dedup();
    folded.retain(|effect| effect != finding);
    finding.cite(folded.iter().flat_map(|effect| effect.requirements.clone()));
    finding.folded = folded;
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;
    use crate::checks::presence::unlisted;
    use crate::diagnostic::Severity::{self, *};
    use crate::diagnostic::{Fault, Message};

    fn finding(name: &'static str, severity: Severity) -> Finding {
        unlisted(Path::new("a"), Path::new("")).says(Message::verbatim(name)).severity(severity)
    }

    fn shown(findings: Vec<Finding>) -> Vec<String> {
        let line = |top: Finding| {
            top.folded.iter().fold(top.message.to_string(), |line, effect| format!("{line}{}", effect.message))
        };
        fold(findings).into_iter().map(line).collect()
    }

    #[test]
    fn folds_only_under_a_cause_that_is_at_least_as_severe() {
        let [x, y] = [Fault::Payload, Fault::NoMets];
        assert_eq!(shown(vec![finding("a", Warning).follows(x), finding("b", Error).reports(x)]), ["ba"]);
        assert_eq!(shown(vec![finding("a", Error).follows(x), finding("b", Warning).reports(x)]), ["a", "b"]);
        assert_eq!(shown(vec![finding("a", Warning).shares(x), finding("b", Error).shares(x)]), ["ba"]);
        assert_eq!(
            shown(vec![finding("a", Error).incomplete().follows(x), finding("b", Error).reports(x)]),
            ["a", "b"]
        );
        let circle = vec![finding("a", Error).reports(x).follows(y), finding("b", Error).reports(y).follows(x)];
        assert_eq!(shown(circle), ["ba"]);
    }
}
