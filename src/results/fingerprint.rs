//! Gives a finding an identity that stays the same when lines move, or the store does.

use std::io;
use std::sync::LazyLock;

use regex::Regex;
use twox_hash::XxHash3_128;

use super::PackageReport;
use crate::checks::fixity::is_mismatch_rule;
use crate::diagnostic::Finding;
use crate::disk_map::DiskMap;
use crate::util::{os, paths};

/// These rules make one finding a file. Version 0.1.0 counted or described what is wrong there in another way, so its
/// findings are known by their file alone.
const RECOUNTED: [&str; 4] = ["alto-hyphenation", "alto-image-name", "alto-off-page", "xml-malformed"];

static POSITION: LazyLock<Regex> = LazyLock::new(|| Regex::new(r"\b(line|column) [0-9]+").expect("a valid pattern"));

/// Returns the identity of a finding within its package. It is made from the data of its messages, not from their
/// words.
pub fn of_finding(finding: &Finding, package: &str) -> u128 {
    // What a file really has, such as its digest, is said at a related place.
    let said =
        finding.related.iter().fold(finding.message.identity(), |text, related| text + &related.message.identity());
    let files = finding.related.iter().map(|related| &related.place.file).chain([&finding.place.file]);
    let message = files.fold(said, |text, file| text.replace(file, last_name(file).as_str()));
    let marked = finding.place.excerpt.as_ref().map_or("", |excerpt| &excerpt.marked);
    XxHash3_128::oneshot(
        [&*finding.rule, &within(package, &finding.place.file), &*POSITION.replace_all(&message, ""), marked]
            .join("\0")
            .as_bytes(),
    )
}

/// Gives the identity as a report stores it.
pub fn as_text(finding: &Finding, package: &str) -> String {
    format!("{:032x}", of_finding(finding, package))
}

/// Gives an identity that all the findings of one rule in one file have.
pub fn of_rule_and_file(finding: &Finding, package: &str) -> String {
    format!("{} {}", finding.rule, within(package, &finding.place.file))
}

/// Gives the identity that a mismatch had in a version which could not yet say what is broken inside the file. The
/// file's actual digest is still a part of it.
pub fn without_damage(finding: &Finding, package: &str) -> String {
    let mut earlier = finding.clone();
    if is_mismatch_rule(&finding.rule) && finding.related.get(1).is_some_and(|it| it.place == finding.related[0].place)
    {
        earlier.related.remove(1);
    }
    as_text(&earlier, package)
}

/// Gives the identities that a finding of a saved report stands for.
pub fn of_saved(finding: &Finding, package: &PackageReport) -> Vec<String> {
    let is_of_first_release = package.coverage.is_none();
    if finding.count.is_some() {
        finding.fingerprints.clone()
    } else if is_of_first_release && RECOUNTED.contains(&&*finding.rule) {
        vec![of_rule_and_file(finding, &package.path)]
    } else {
        vec![as_text(finding, &package.path)]
    }
}

/// The report may be from another system, so only `/` parts its names.
fn last_name(path: &str) -> String {
    paths::file_name(&os::native(path))
}

fn within(package: &str, file: &str) -> String {
    match os::native(file).strip_prefix(os::native(package)) {
        Ok(inside) if file == package || !inside.as_os_str().is_empty() => paths::to_text(inside),
        _ => last_name(file),
    }
}

/// Gives each finding of a run a fingerprint of its own, by counting how often each identity has been seen.
#[derive(Default)]
pub struct Fingerprints(DiskMap<u128, u32>);

impl Fingerprints {
    pub fn next(&mut self, finding: &Finding, package: &str) -> io::Result<String> {
        let key = of_finding(finding, package) ^ XxHash3_128::oneshot(last_name(package).as_bytes());
        let seen = self.0.get(&key).map_err(io::Error::other)?.unwrap_or(0) + 1;
        self.0.insert(&key, &seen).map_err(io::Error::other)?;
        Ok(format!("{:032x}", key.wrapping_add(seen.into())))
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use std::collections::HashSet;

    use super::*;
    use crate::checks::presence::unlisted;

    #[test]
    fn a_repeated_finding_is_told_apart_after_the_counts_move_to_disk() {
        let mut fingerprints = Fingerprints::default();
        let finding = |number: u32| unlisted(Path::new(&format!("p/{number}")), Path::new("p"));
        let twice = (0..10_000).chain(0..10_000).map(|number| fingerprints.next(&finding(number), "p").unwrap());
        assert_eq!(twice.collect::<HashSet<_>>().len(), 20_000);
    }
}
