//! One package from start to finish: its documents, then its files, then what is left over.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::batches::Passes;
use super::documents::Reader;
use super::inventory::Inventory;
use super::pages::Pages;
use super::survey::{Setting, Survey};
use super::{Checker, coverage, leftovers, records};
use crate::cause::Fault;
use crate::checks::fixity::{self, Subject};
use crate::checks::{causes, hrefs, schemas};
use crate::finding::{Finding, Place, Related};
use crate::model::claim::Declared;
use crate::package::folder::Entry;
use crate::package::site::NoMets;
use crate::package::{Package, PackageKind};
use crate::profile::Profile;
use crate::report::{Coverage, PackageReport, Pending};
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
    reader.follow_mets(profile);
    reader.read_kept(profile);
    reader.read_manifests();
    reader.add_unbound();
    unseal(&mut reader.inventory, &checker.options.unsealed);
    coverage::prepare(&mut reader.inventory);
    (reader, profile)
}

/// `passes` are of the files that have been hashed since.
pub fn finish((reader, profile): (Reader<'_>, &Profile), passes: &Passes, checker: &Checker) -> PackageReport {
    let Reader { package, documents, mut inventory, parsed, all_read, mut findings, .. } = reader;
    let mut records =
        if profile.has_rules() { records::gather(package, &inventory, &documents, profile) } else { Vec::new() };
    let main = main_mets(package, &documents);
    let is_single_file = matches!(package.kind, PackageKind::Files(NoMets::Single(_)));
    let setting = Setting { checker, profile, world: &world(&records, &documents, profile), is_single_file };
    leftovers::add_allowed(package, &mut inventory, profile, setting.world, main);
    let survey = |(path, listed): (&PathBuf, _)| {
        (path.clone(), setting.survey(listed, parsed.contains(path), passes.get(path.as_path())))
    };
    let surveys: BTreeMap<PathBuf, Survey> = inventory.listed.par_iter().map(survey).collect();
    let whole: HashSet<&Path> = documents.iter().map(Document::path).collect();
    let unparsed: HashSet<Place> =
        parsed.iter().filter(|path| !whole.contains(path.as_path())).map(|path| Place::file(path)).collect();
    add_fixity(check_fixity(package, &inventory, &surveys), &unparsed, &mut findings);
    let mut coverage = coverage::check(package, &mut inventory, &surveys, checker.options.no_content, &mut findings);
    coverage.xml_unvalidated = unparsed.len() as u64;
    let pages = Pages { pages: &inventory.pages, listed: &inventory.listed, surveys: &surveys };
    findings.extend(pages.alto_against_images());
    let mut keys = pages.image_keys();
    findings.extend(leftovers::check(package, &mut inventory, all_read, &checker.options));

    // The documents that were kept are judged last, when all the facts about the files are in.
    records::add_content(&mut records, &surveys);
    let setting = Setting { checker, profile, world: &world(&records, &documents, profile), is_single_file };
    let judged: Vec<Survey> = documents.par_iter().map(|document| setting.judge(document)).collect();
    let mut unavailable = Vec::new();
    for survey in judged.into_iter().chain(surveys.into_values()) {
        findings.extend(survey.findings);
        unavailable.extend(survey.unavailable);
        keys.extend(survey.judgement.keys);
        coverage.xml_validated += u64::from(survey.is_validated == Some(true));
        coverage.xml_unvalidated += u64::from(survey.is_validated == Some(false));
    }
    causes::excuse_mended_hrefs(&mut findings, &inventory.findings);
    findings.append(&mut inventory.findings);
    findings.extend(package.object().into_iter().flat_map(|object| object.findings.iter().cloned()));
    findings.extend(hrefs::external(&inventory.external));
    findings.extend(schemas::unavailable(unavailable, &profile.required_schemas));
    if checker.options.no_content {
        let message = "no digest was computed and no image or PDF was read, because of --no-content";
        findings.push(Finding::new(&rules::CONTENT_SKIPPED, &package.path, message));
    }
    let main = main.and_then(|path| setting.world.at(path));
    keys.extend(profile.judge_files(setting.world, main, is_single_file, &mut findings).keys);
    documents.iter().for_each(|document| profile.adjust_at(setting.world, document, &mut findings));
    profile.set_severities(&mut findings);
    keys.retain_mut(|key| profile.set_severity(&mut key.finding));
    causes::link(&mut findings);

    let files =
        package.entries.iter().filter_map(Entry::file).chain(inventory.listed.values().map(|listed| &listed.file));
    let sizes: HashMap<&Path, u64> = files.map(|file| (&*file.path, file.size)).collect();
    let files = sizes.len() as u64;
    PackageReport {
        coverage: Some(Coverage { files_unverified: files - coverage.files_verified, ..coverage }),
        pieces: package.object().map(|object| object.report.clone()).unwrap_or_default(),
        for_merge: Some(Pending { keys, ..Pending::default() }),
        ..PackageReport::new(&package.path, &profile.name, files, sizes.values().sum(), findings)
    }
}

/// The first METS file, unless that was read and is deposited content.
fn main_mets<'a>(package: &'a Package, documents: &'a [Document]) -> Option<&'a Path> {
    let first = package.mets.first()?.path.as_path();
    Some(if documents.iter().any(|document| document.path() == first) { documents[0].path() } else { first })
}

fn detect<'c>(package: &Package, documents: &[Document], checker: &'c Checker) -> &'c Profile {
    let mut files = Vec::from_iter(main_mets(package, documents).map(records::bare));
    if package.is_object() {
        files = package.entries.iter().filter_map(Entry::file).map(records::sniffed).collect();
    }
    let world = World::new(&files, documents.iter().map(|document| (document, vec!["mets"])).collect());
    checker.profiles.detect(&world, files.first(), &package.kind)
}

fn world<'a>(records: &'a [Record], documents: &'a [Document], profile: &'a Profile) -> World<'a> {
    let kinds = |document: &Document| {
        let found = records.binary_search_by(|record| record.path.as_path().cmp(document.path()));
        found.map(|index| profile.kinds_of(&records[index])).unwrap_or_default()
    };
    World::new(records, documents.iter().map(|document| (document, kinds(document))).collect())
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
            path: Some(path),
            claims: &listed.claims,
            pass: survey.pass.as_ref()?,
            converted: survey.converted.as_ref(),
            damage: survey.damage.as_deref(),
        })
    });
    fixity::check(&subjects.collect::<Vec<_>>(), package.is_object())
}

/// A record that could not be parsed and is not the file described has one fault, and the parser has named it.
fn add_fixity(fixity: Vec<Finding>, unparsed: &HashSet<Place>, findings: &mut Vec<Finding>) {
    let mut named = HashSet::new();
    for mut mismatch in fixity {
        let file = mismatch.related.first().map(|related| &related.place).filter(|file| unparsed.contains(file));
        let is_cause = |finding: &&mut Finding| {
            finding.rule == rules::XML_MALFORMED.id && file.is_some_and(|file| file.file == finding.place.file)
        };
        if let Some(malformed) = file.and_then(|_| findings.iter_mut().find(is_cause)) {
            let fault = Fault::Value(&malformed.place).into();
            malformed.causes.reports.push(fault);
            if named.insert(mismatch.causes.follows.clone()) {
                malformed.related.push(Related { place: mismatch.place.clone(), message: mismatch.message.clone() });
            }
            mismatch.causes.follows.push(fault);
        }
        findings.push(mismatch);
    }
}
