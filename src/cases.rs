//! Runs a pack's test cases: each is a conforming package, one small edit, and the findings that it causes.

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::fs;
use std::io::{self, Write};
use std::os::unix::ffi::OsStrExt;
use std::path::{Component, Path, PathBuf};

use include_dir::{Dir, include_dir};
use rayon::prelude::*;
use serde::Deserialize;
use walkdir::WalkDir;

use crate::error::Error;
use crate::finding::{Finding, Severity};
use crate::profile::{from_toml, read_text};
use crate::report::human::{inert, position};
use crate::rules;
use crate::run::{Checker, Options};

/// Embedded, so that an installed binary can test its own packs.
static CORPUS: Dir = include_dir!("$CARGO_MANIFEST_DIR/corpus");

const FORMAT_VERSION: u32 = 1;
/// An edit of this file is made in every file of the package, and in every name.
const EVERYWHERE: &str = "*";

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
    #[serde(default)]
    edit: Vec<Edit>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Edit {
    file: String,
    find: Option<String>,
    through: Option<String>,
    replace: Option<String>,
    write: Option<String>,
    copy: Option<String>,
    /// Makes this many copies, with a number for the `#` in the name.
    times: Option<u32>,
    truncate: Option<u64>,
    rename: Option<String>,
    link: Option<String>,
    #[serde(default)]
    delete: bool,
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

    let run = |case: &Case| {
        case.run(&file.with_file_name(case.package.as_ref().unwrap_or(&cases.package)), &checker)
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
        let mut findings: Vec<Finding> =
            checker.with(options).reports(&[copy])?.0.into_iter().flat_map(|report| report.findings).collect();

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

impl Edit {
    fn apply(&self, package: &Path) -> io::Result<()> {
        if self.file == EVERYWHERE {
            return self.apply_everywhere(package);
        }
        let file = beside(package, &self.file)?;
        if let Some(find) = &self.find {
            let mut bytes = fs::read(&file)?;
            let locate = |text: &str, from: usize| {
                let at =
                    memchr::memmem::find(&bytes[from..], text.as_bytes()).map(|at| from + at..from + at + text.len());
                at.ok_or_else(|| io::Error::other(format!("\"{text}\" is not in the file")))
            };
            let found = locate(find, 0)?;
            let end = self.through.as_ref().map_or(Ok(found.clone()), |through| locate(through, found.end))?.end;
            bytes.splice(found.start..end, self.replace.as_deref().unwrap_or_default().bytes());
            fs::write(&file, bytes)?;
        }
        if let Some(other) = &self.copy {
            for number in 1..=self.times.unwrap_or(1) {
                let name = self.times.map(|_| self.file.replace('#', &number.to_string()));
                copy_tree(&beside(package, other)?, &beside(package, name.as_ref().unwrap_or(&self.file))?)?;
            }
        }
        if let Some(length) = self.truncate {
            fs::OpenOptions::new().write(true).open(&file)?.set_len(length)?;
        }
        if let Some(text) = &self.write {
            fs::write(&file, text)?;
        }
        if let Some(name) = &self.rename {
            fs::rename(&file, beside(package, name)?)?;
        }
        if self.delete {
            if file.is_dir() { fs::remove_dir_all(&file)? } else { fs::remove_file(&file)? }
        }
        self.link.as_ref().map_or(Ok(()), |target| std::os::unix::fs::symlink(target, &file))
    }

    fn apply_everywhere(&self, package: &Path) -> io::Result<()> {
        let (Some(find), Some(replace)) = (&self.find, &self.replace) else {
            return Err(io::Error::other("give find and replace"));
        };
        let entries =
            WalkDir::new(package).min_depth(1).contents_first(true).into_iter().collect::<Result<Vec<_>, _>>()?;
        for entry in entries {
            if entry.file_type().is_file()
                && let Ok(text) = fs::read_to_string(entry.path())
                && text.starts_with('<')
            {
                fs::write(entry.path(), text.replace(find, replace))?;
            }
            fs::rename(
                entry.path(),
                entry.path().with_file_name(entry.file_name().to_string_lossy().replace(find, replace)),
            )?;
        }
        Ok(())
    }
}

/// A path in the copy of the package, or right beside it. A case must not edit anything else.
/// Percent-escapes let it name a file that is not UTF-8.
fn beside(package: &Path, name: &str) -> io::Result<PathBuf> {
    let bytes: Vec<u8> = percent_encoding::percent_decode_str(name).collect();
    let name = Path::new(OsStr::from_bytes(&bytes));
    let path = package.join(name);
    let is_plain =
        name.strip_prefix("..").unwrap_or(name).components().all(|part| matches!(part, Component::Normal(_)));
    let is_linked = path.ancestors().take(name.components().count()).any(Path::is_symlink);
    if is_plain && !is_linked {
        Ok(path)
    } else {
        Err(io::Error::other("an edit may not leave the copy of the package"))
    }
}

fn copy_tree(from: &Path, to: &Path) -> io::Result<()> {
    for entry in WalkDir::new(from) {
        let entry = entry?;
        let target: PathBuf =
            to.components().chain(entry.path().strip_prefix(from).unwrap_or(entry.path()).components()).collect();
        if entry.file_type().is_dir() {
            fs::create_dir_all(target)?
        } else {
            fs::write(target, fs::read(entry.path())?)?
        }
    }
    Ok(())
}
