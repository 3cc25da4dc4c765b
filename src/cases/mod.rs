//! Runs a pack's test cases: each is a conforming package, one small edit, and the findings that it causes.

mod edit;

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsStr;
use std::io::Write;
use std::path::{Path, PathBuf};

use edit::{EVERYWHERE, Edit, beside, copy_tree};
use include_dir::{Dir, include_dir};
use rayon::prelude::*;
use serde::Deserialize;

use crate::error::Error;
use crate::finding::{Finding, Level, Severity};
use crate::package::tree::absolute;
use crate::policy::{Override, Policy};
use crate::profile::{from_toml, read_text};
use crate::report::human::position;
use crate::rules;
use crate::run::{Checker, Options};
use crate::words::inert;

/// Embedded, so that an installed binary can test its own packs.
static CORPUS: Dir = include_dir!("$CARGO_MANIFEST_DIR/corpus");

const FORMAT_VERSION: u32 = 1;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Cases {
    format_version: Option<u32>,
    package: PathBuf,
    case: Vec<Case>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Case {
    name: String,
    package: Option<PathBuf>,
    expect: Vec<String>,
    says: Option<String>,
    #[serde(default)]
    no_content: bool,
    #[serde(default)]
    decode: bool,
    #[serde(default)]
    sealed: bool,
    /// What to check, from the copy of the package; by default the copy itself.
    #[serde(default)]
    paths: Vec<String>,
    /// The profile is detected, and not forced.
    #[serde(default)]
    detect: bool,
    #[serde(default)]
    severity: BTreeMap<String, Level>,
    #[serde(default)]
    edit: Vec<Edit>,
}

pub fn run(profile_name: &str, out: &mut dyn Write) -> Result<u8, Error> {
    let options = Options { profile: Some(profile_name.to_owned()), jobs: 1, ..Options::default() };
    let checker = Checker::new(options.clone())?;
    let profile = checker.profiles.first();
    let Some((file, is_embedded)) = &profile.cases else {
        return Err(Error::Usage(format!(
            "the pack {} has no cases: name a file of them with the key `cases`",
            profile.name
        )));
    };
    let corpus = tempfile::tempdir()?;
    let file = if *is_embedded { CORPUS.extract(&corpus).map(|()| corpus.path().join(file))? } else { file.clone() };
    let cases: Cases = from_toml(&read_text(&file, &rules::PACK_INVALID)?, &rules::PACK_INVALID)?;
    if cases.format_version.is_some_and(|version| version != FORMAT_VERSION) {
        return Err(Error::Usage(format!(
            "{}: this metslint reads cases of format_version {FORMAT_VERSION}",
            file.display()
        )));
    }

    let packs = Vec::from_iter((!is_embedded).then(|| profile_name.to_owned()));
    let detecting =
        cases.case.iter().any(|case| case.detect).then(|| Checker::new(Options { profile: None, packs, ..options }));
    let detecting = detecting.transpose()?;
    let run = |case: &Case| {
        let checker = detecting.as_ref().filter(|_| case.detect).unwrap_or(&checker);
        case.run(&file.with_file_name(case.package.as_ref().unwrap_or(&cases.package)), checker)
            .unwrap_or_else(|error| vec![error.to_string()])
    };
    let outcomes: Vec<Vec<String>> = cases.case.par_iter().map(run).collect();
    for (case, problems) in cases.case.iter().zip(&outcomes) {
        problems.iter().try_for_each(|problem| writeln!(out, "case \"{}\": {}", case.name, inert(problem)))?;
    }
    let tested: BTreeSet<&str> = cases.case.iter().flat_map(Case::expected).map(|(rule, _)| rule).collect();
    let own = profile.rules.iter().filter(|rule| rule.pack == profile.name).map(|own| &own.rule);
    let core = rules::CORE.iter().copied().filter(|_| profile.bases.is_empty());
    let untested: Vec<_> = own.chain(core).filter(|rule| !tested.contains(&*rule.id)).collect();
    untested.iter().try_for_each(|rule| writeln!(out, "no case triggers {}", rule.id))?;
    let failed = outcomes.iter().filter(|problems| !problems.is_empty()).count();
    writeln!(out, "{} passed, {failed} failed", outcomes.len() - failed)?;
    Ok(u8::from(failed > 0 || !untested.is_empty()))
}

impl Case {
    /// Each rule, with the severity that follows its `=`.
    fn expected(&self) -> impl Iterator<Item = (&str, Option<&str>)> {
        self.expect.iter().map(|text| text.split_once('=').map_or((&**text, None), |(rule, level)| (rule, Some(level))))
    }

    /// Says how the findings differ from those expected. Notes that nobody expected do not count.
    fn run(&self, package: &Path, checker: &Checker) -> Result<Vec<String>, Error> {
        let scratch = tempfile::tempdir()?;
        let copy = scratch.path().join(package.file_name().unwrap_or(OsStr::new("package")));
        copy_tree(package, &copy).map_err(Error::io(package))?;
        for edit in &self.edit {
            edit.apply(&copy).map_err(Error::io(Path::new(&edit.file)))?;
        }
        // An edit outdates the digests of its file, which is seldom what the case is about.
        let is_about_fixity = self.sealed
            || self.expected().any(|(rule, _)| rule == rules::CHECKSUM_MISMATCH.id || rule == rules::SIZE_MISMATCH.id);
        let unsealed = self
            .edit
            .iter()
            .filter(|_| !is_about_fixity)
            .map(|edit| copy.join(edit.file.trim_start_matches(EVERYWHERE)))
            .collect();
        let options = Options { no_content: self.no_content, decode: self.decode, unsealed, ..checker.options.clone() };
        let overriding = |(rule, level): (&String, &Level)| Override { rule: rule.clone(), level: *level, paths: None };
        let policy = Policy { overrides: self.severity.iter().map(overriding).collect(), ..Policy::default() };
        let paths = self.paths.iter().map(|path| beside(&copy, path).map(|path| absolute(&path)));
        let paths: Vec<PathBuf> = paths.collect::<Result<_, _>>().map_err(Error::io(&copy))?;
        let (reports, _) =
            checker.with(options).reports(&if paths.is_empty() { vec![copy] } else { paths }, &policy)?;
        let mut findings: Vec<Finding> = reports.into_iter().flat_map(|report| report.findings).collect();

        let mut problems = Vec::new();
        if let Some(says) = self
            .says
            .as_ref()
            .filter(|says| !findings.iter().any(|f| f.message.contains(*says) || f.help.contains(*says)))
        {
            problems.push(format!("no finding says \"{says}\""));
        }
        for ((rule, level), written) in self.expected().zip(&self.expect) {
            let is_meant =
                |found: &Finding| found.rule == rule && level.is_none_or(|level| found.severity.to_string() == level);
            match findings.iter().position(is_meant) {
                Some(index) => drop(findings.remove(index)),
                None => problems.push(format!("missed {written}")),
            }
        }
        let unexpected = findings.iter().filter(|finding| finding.severity != Severity::Note);
        let scratch = format!("{}/", scratch.path().display());
        problems.extend(
            unexpected.map(|f| {
                format!("unexpected {} at {}: {}", f.rule, position(&f.place), f.message).replace(&scratch, "")
            }),
        );
        Ok(problems)
    }
}
