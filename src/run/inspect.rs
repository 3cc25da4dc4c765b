//! One package from start to finish: its documents, then its files, then what is left over.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::batches::Passes;
use super::documents::Reader;
use super::inventory::Inventory;
use super::pages::Pages;
use super::survey::{Setting, Survey};
use super::{Checker, leftovers, records};
use crate::checks::fixity::{self, Subject};
use crate::checks::{hrefs, schemas};
use crate::finding::{Finding, Place, Related};
use crate::model::claim::Declared;
use crate::package::Package;
use crate::package::folder::Entry;
use crate::profile::Profile;
use crate::report::{PackageReport, Pending};
use crate::rules;
use crate::words::quote;
use crate::xml::Document;
use crate::xpath::{Record, World};

/// Reads the documents, which say what is to be known about each file.
pub fn begin<'a>(package: &'a Package, checker: &'a Checker) -> (Reader<'a>, &'a Profile) {
    #[cfg(test)]
    assert!(!package.path.ends_with(super::tests::PANICS));
    let mut reader = Reader::new(package, checker);
    reader.parse_mets();
    let profile = detect(package, &reader.documents, checker);
    reader.follow_mets();
    reader.read_kept(profile);
    reader.read_manifests();
    if package.is_loose() {
        for file in package.entries.iter().filter_map(Entry::file) {
            reader.inventory.describe(file, Vec::new());
            reader.inventory.touched.insert(file.path.clone());
        }
    }
    unseal(&mut reader.inventory, &checker.options.unsealed);
    (reader, profile)
}

/// `passes` are of the files that have been hashed since.
pub fn finish((reader, profile): (Reader<'_>, &Profile), passes: &Passes, checker: &Checker) -> PackageReport {
    let Reader { package, documents, mut inventory, parsed, all_read, mut findings, .. } = reader;
    let mut records =
        if profile.has_rules() { records::gather(package, &inventory, &documents, profile) } else { Vec::new() };
    let setting = Setting { checker, profile, world: &world(&records, &documents, profile) };
    let survey = |(path, listed): (&PathBuf, _)| {
        (path.clone(), setting.survey(listed, parsed.contains(path), passes.get(path.as_path())))
    };
    let surveys: BTreeMap<PathBuf, Survey> = inventory.listed.par_iter().map(survey).collect();
    let whole: HashSet<&Path> = documents.iter().map(Document::path).collect();
    let unparsed = parsed.iter().filter(|path| !whole.contains(path.as_path()));
    add_fixity(
        check_fixity(package, &inventory, &surveys),
        unparsed.map(|path| Place::file(path)).collect(),
        &mut findings,
    );
    let pages = Pages { pages: &inventory.pages, listed: &inventory.listed, surveys: &surveys };
    findings.extend(pages.alto_against_images());
    let mut keys = pages.image_keys();
    findings.extend(leftovers::check(package, &mut inventory, all_read, &checker.options));

    // The documents that were kept are judged last, when all the facts about the files are in.
    records::add_content(&mut records, &surveys);
    let setting = Setting { checker, profile, world: &world(&records, &documents, profile) };
    let judged: Vec<Survey> = documents.par_iter().map(|document| setting.judge(document)).collect();
    let mut unavailable = Vec::new();
    for survey in judged.into_iter().chain(surveys.into_values()) {
        findings.extend(survey.findings);
        unavailable.extend(survey.unavailable);
        keys.extend(survey.judgement.keys);
    }
    // An href that is no URI gets the finding that offers its escaped form, and not two.
    let mended: HashSet<&Place> = inventory.findings.iter().map(|finding| &finding.place).collect();
    findings.retain(|finding| finding.rule != rules::XSD_INVALID.id || !mended.contains(&finding.place));
    findings.append(&mut inventory.findings);
    findings.extend(hrefs::external(&inventory.external));
    findings.extend(schemas::unavailable(unavailable, &profile.required_schemas));
    if checker.options.no_content {
        let message = "no digest was computed and no image or PDF was read, because of --no-content";
        findings.push(Finding::new(&rules::CONTENT_SKIPPED, &package.path, message));
    }
    let main = package.mets.first().and_then(|file| setting.world.at(&file.path));
    keys.extend(profile.judge_files(setting.world, main, false, &mut findings).keys);
    documents.iter().for_each(|document| profile.adjust_at(setting.world, document, &mut findings));
    drop_echoes(&mut findings);
    profile.set_severities(&mut findings);
    keys.retain_mut(|key| profile.set_severity(&mut key.finding));

    let files =
        package.entries.iter().filter_map(Entry::file).chain(inventory.listed.values().map(|listed| &listed.file));
    let sizes: HashMap<&Path, u64> = files.map(|file| (&*file.path, file.size)).collect();
    PackageReport {
        for_merge: Some(Pending { keys, ..Pending::default() }),
        ..PackageReport::new(&package.path, &profile.name, sizes.len() as u64, sizes.values().sum(), findings)
    }
}

fn detect<'c>(package: &Package, documents: &[Document], checker: &'c Checker) -> &'c Profile {
    let mut files = Vec::from_iter(package.mets.first().map(|file| records::bare(&file.path)));
    if package.is_object() {
        files = package.entries.iter().filter_map(Entry::file).map(records::sniffed).collect();
    }
    let world = World::new(&files, documents.iter().map(|document| (document, vec!["mets"])).collect());
    checker.profiles.detect(&world, files.first(), package)
}

fn world<'a>(records: &'a [Record], documents: &'a [Document], profile: &'a Profile) -> World<'a> {
    let kinds = |document: &Document| {
        let found = records.binary_search_by(|record| record.path.as_path().cmp(document.path()));
        found.map(|index| profile.kinds_of(&records[index])).unwrap_or_default()
    };
    World::new(records, documents.iter().map(|document| (document, kinds(document))).collect())
}

/// Where the bytes or a reference prove a value wrong, a pack's rule about that value has no more to say.
fn drop_echoes(findings: &mut Vec<Finding>) {
    let proofs = [
        &rules::FORMAT_MISMATCH,
        &rules::PROPERTY_MISMATCH,
        &rules::CHECKSUM_MALFORMED,
        &rules::REF_DANGLING,
        &rules::ID_DUPLICATE,
    ];
    let proven = findings.iter().filter(|finding| proofs.iter().any(|rule| rule.id == finding.rule));
    let places: HashSet<Place> =
        proven.map(|finding| finding.place.clone()).filter(|place| place.line.is_some()).collect();
    findings.retain(|finding| !places.contains(&finding.place) || rules::all().any(|core| core.id == finding.rule));
}

fn unseal(inventory: &mut Inventory, paths: &[PathBuf]) {
    for (_, listed) in
        inventory.listed.iter_mut().filter(|(path, _)| paths.iter().any(|unsealed| path.starts_with(unsealed)))
    {
        listed.claims.retain(|claim| !matches!(claim.declared, Declared::Size(_) | Declared::Digest(..)));
    }
}

fn check_fixity(package: &Package, inventory: &Inventory, surveys: &BTreeMap<PathBuf, Survey>) -> Vec<Finding> {
    let subjects = inventory.listed.iter().zip(surveys.values()).filter_map(|((path, listed), survey)| {
        Some(Subject {
            name: quote(&package.name_of(path)),
            place: Place::file(path),
            claims: &listed.claims,
            pass: survey.pass.as_ref()?,
            converted: survey.converted.as_ref(),
            damage: survey.damage.as_deref(),
        })
    });
    fixity::check(&subjects.collect::<Vec<_>>(), package.is_object())
}

/// A record that could not be parsed and is not the file described has one fault, and the parser has named it.
fn add_fixity(fixity: Vec<Finding>, unparsed: HashSet<Place>, findings: &mut Vec<Finding>) {
    for mismatch in fixity {
        let file = mismatch.related.first().map(|related| &related.place).filter(|file| unparsed.contains(file));
        let is_cause = |finding: &&mut Finding| {
            finding.rule == rules::XML_MALFORMED.id && file.is_some_and(|file| file.file == finding.place.file)
        };
        match file.and_then(|_| findings.iter_mut().find(is_cause)) {
            Some(malformed) => malformed.related.push(Related { place: mismatch.place, message: mismatch.message }),
            None => findings.push(mismatch),
        }
    }
}
