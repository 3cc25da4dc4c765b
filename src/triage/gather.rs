//! Makes one finding, with a count and examples, of the many that have a common cause.
//!
//! This comes last, so that severities and baselines have been applied to each finding by itself.

use std::collections::HashMap;

use crate::diagnostic::{CommonCause, Finding, Related};
use crate::results::{PackageReport, fingerprint};

/// This many findings besides the first stay as examples.
const EXAMPLES: usize = 3;

/// Whether the findings with a common cause become one.
#[derive(Clone, Copy, PartialEq)]
pub enum Repeats {
    Gathered,
    OneByOne,
}

/// Each gathered finding takes the place of the first that it stands for.
pub fn gather(package: &mut PackageReport, repeats: Repeats) {
    let mut groups: Vec<(Box<CommonCause>, Vec<usize>)> = Vec::new();
    let mut group_of = HashMap::new();
    for (index, finding) in package.findings.iter_mut().enumerate() {
        let cause = finding.common_cause.take().filter(|_| repeats == Repeats::Gathered && !finding.leaves_incomplete);
        let Some(cause) = cause else { continue };
        let key = (finding.rule.clone(), finding.severity, cause.key.clone());
        let group = *group_of.entry(key).or_insert(groups.len());
        if group == groups.len() {
            groups.push((cause, Vec::new()));
        }
        groups[group].1.push(index);
    }
    let mut slots = Vec::from_iter(std::mem::take(&mut package.findings).into_iter().map(Some));
    for (cause, members) in groups {
        if members.len() >= cause.fewest {
            let findings = members.iter().filter_map(|index| slots[*index].take()).collect();
            slots[members[0]] = one_for_all(&cause, findings, &package.path);
        }
    }
    package.findings = slots.into_iter().flatten().collect();
}

fn one_for_all(cause: &CommonCause, members: Vec<Finding>, package: &str) -> Option<Finding> {
    let (count, all_have_fixes) = (members.len(), members.iter().all(Finding::is_mendable));
    let subject =
        members.first()?.subject.clone().filter(|first| members.iter().all(|it| it.subject.as_ref() == Some(first)));
    let fingerprints = members.iter().map(|member| fingerprint::as_text(member, package)).collect();
    let mut members = members.into_iter();
    let mut all = members.next()?;
    all.related.truncate(1);
    if let Some(place) = cause.place() {
        all.related =
            vec![Related { place: std::mem::replace(&mut all.place, place.clone()), message: all.message.clone() }];
        all.label = None;
    }
    for (index, member) in members.enumerate() {
        all.cite(member.requirements);
        all.folded.extend(member.folded);
        all.related.extend((index < EXAMPLES).then_some(Related { place: member.place, message: member.message }));
    }
    let message = cause.in_words(&all.message, count);
    let all = all.says(message).help_if(cause.help.clone());
    Some(Finding { count: Some(count), fingerprints, subject, fix: None, all_have_fixes, ..all })
}
