//! Says what could not be validated, once a package.

use std::collections::HashSet;

use crate::finding::{Finding, Severity};
use crate::rules::SCHEMA_UNAVAILABLE;
use crate::xml::xsd::Unavailable;

/// A package in which a `required` namespace went unvalidated is incomplete.
pub fn unavailable(mut all: Vec<Unavailable>, required: &[String]) -> Vec<Finding> {
    all.sort_by_key(|schema| !schema.is_vital);
    let mut seen = HashSet::new();
    let distinct = all.into_iter().filter(|schema| seen.insert((schema.title.clone(), schema.failure.clone())));
    let finding = |schema: Unavailable| {
        let title = &schema.title;
        if let Some(failure) = &schema.failure {
            let message =
                format!("the schemas for this {title} document do not compile, so it was not validated: {failure}");
            let help = "check that the folder given with --schemas holds all that its schemas import and include";
            return Finding::new(&SCHEMA_UNAVAILABLE, schema.place, message).help(help).incomplete();
        }
        let message = format!("no schema for {title} is at hand, so that XML was not validated");
        let help = schema
            .url
            .map(|url| format!("run `metslint schemas fetch DIR`, or save {url} there, and give --schemas DIR"));
        let finding = Finding::new(&SCHEMA_UNAVAILABLE, schema.place, message).help_if(help);
        let finding = if schema.is_vital { finding.severity(Severity::Warning) } else { finding };
        if required.contains(&schema.namespace) { finding.incomplete() } else { finding }
    };
    distinct.map(finding).collect()
}
