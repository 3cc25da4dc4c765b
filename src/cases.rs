//! Runs test cases: each is a conforming package, one small edit, and the findings that it causes.

use std::collections::BTreeSet;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde::Deserialize;
use walkdir::WalkDir;

use crate::error::Error;
use crate::finding::{Finding, Severity};
use crate::package::discover::discover;
use crate::report::human::position;
use crate::rules;
use crate::run::{Checker, Options};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Cases {
    format_version: u32,
    package: PathBuf,
    case: Vec<Case>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Case {
    name: String,
    expect: Vec<String>,
    says: Option<String>,
    #[serde(default)]
    no_content: bool,
    #[serde(default)]
    decode: bool,
    #[serde(default)]
    edit: Vec<Edit>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Edit {
    file: String,
    find: Option<String>,
    replace: Option<String>,
    write: Option<String>,
    copy: Option<String>,
    truncate: Option<u64>,
    rename: Option<String>,
    link: Option<String>,
    #[serde(default)]
    delete: bool,
}

pub fn run(path: &Path, out: &mut dyn Write) -> Result<u8, Error> {
    let text = fs::read_to_string(path).map_err(Error::io(path))?;
    let cases: Cases = toml::from_str(&text).map_err(|error| Error::Usage(error.to_string()))?;
    if cases.format_version != 1 {
        return Err(Error::Usage(format!("{}: format_version must be 1", path.display())));
    }
    let mut failed = 0;
    for case in &cases.case {
        let problems = case.run(&path.with_file_name(&cases.package))?;
        failed += usize::from(!problems.is_empty());
        problems.iter().try_for_each(|problem| writeln!(out, "case \"{}\": {problem}", case.name))?;
    }
    let tested: BTreeSet<&str> = cases.case.iter().flat_map(|case| &case.expect).map(String::as_str).collect();
    let untested: Vec<_> = rules::CORE.iter().filter(|rule| !tested.contains(&*rule.id)).collect();
    untested.iter().try_for_each(|rule| writeln!(out, "no case triggers {}", rule.id))?;
    writeln!(out, "{} passed, {failed} failed", cases.case.len() - failed)?;
    Ok(u8::from(failed > 0 || !untested.is_empty()))
}

impl Case {
    /// Says how the findings differ from those expected.
    fn run(&self, package: &Path) -> Result<Vec<String>, Error> {
        let scratch = tempfile::tempdir()?;
        let copy = scratch.path().join("package");
        copy_tree(package, &copy).map_err(Error::io(package))?;
        for edit in &self.edit {
            edit.apply(&copy).map_err(Error::io(Path::new(&edit.file)))?;
        }
        // An edit outdates the digests of its file, which is seldom what the case is about.
        let is_about_fixity =
            self.expect.iter().any(|rule| *rule == rules::CHECKSUM_MISMATCH.id || *rule == rules::SIZE_MISMATCH.id);
        let unsealed = self.edit.iter().filter(|_| !is_about_fixity).map(|edit| copy.join(&edit.file)).collect();
        let checker =
            Checker::new(Options { no_content: self.no_content, decode: self.decode, unsealed, ..Options::default() })?;
        let mut findings: Vec<Finding> = Vec::new();
        checker.check(&discover(&[copy], &checker.options.limits)?.sites, |report| {
            findings.extend(report.findings);
            Ok(())
        })?;

        let mut problems = Vec::new();
        if let Some(says) = self
            .says
            .as_ref()
            .filter(|says| !findings.iter().any(|f| f.message.contains(*says) || f.help.contains(*says)))
        {
            problems.push(format!("no finding says \"{says}\""));
        }
        for rule in &self.expect {
            match findings.iter().position(|finding| finding.rule == *rule) {
                Some(index) => drop(findings.remove(index)),
                None => problems.push(format!("missed {rule}")),
            }
        }
        let unexpected = findings.iter().filter(|finding| finding.severity != Severity::Note);
        problems.extend(unexpected.map(|f| format!("unexpected {} at {}: {}", f.rule, position(&f.place), f.message)));
        Ok(problems)
    }
}

impl Edit {
    fn apply(&self, package: &Path) -> io::Result<()> {
        // Percent-escapes let a case name a file that is not UTF-8.
        let name: Vec<u8> = percent_encoding::percent_decode_str(&self.file).collect();
        let file = package.join(<std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(&name));
        if let Some(find) = &self.find {
            let mut bytes = fs::read(&file)?;
            let at = memchr::memmem::find(&bytes, find.as_bytes());
            let at = at.ok_or_else(|| io::Error::other(format!("\"{find}\" is not in the file")))?;
            bytes.splice(at..at + find.len(), self.replace.as_deref().unwrap_or_default().bytes());
            fs::write(&file, bytes)?;
        }
        if let Some(other) = &self.copy {
            fs::copy(package.join(other), &file)?;
        }
        if let Some(length) = self.truncate {
            fs::OpenOptions::new().write(true).open(&file)?.set_len(length)?;
        }
        if let Some(text) = &self.write {
            fs::write(&file, text)?;
        }
        if let Some(name) = &self.rename {
            fs::rename(&file, package.join(name))?;
        }
        if self.delete {
            fs::remove_file(&file)?;
        }
        if let Some(target) = &self.link {
            std::os::unix::fs::symlink(target, &file)?;
        }
        Ok(())
    }
}

fn copy_tree(from: &Path, to: &Path) -> io::Result<()> {
    for entry in WalkDir::new(from) {
        let entry = entry?;
        let target = to.join(entry.path().strip_prefix(from).unwrap_or(entry.path()));
        if entry.file_type().is_dir() {
            fs::create_dir_all(target)?
        } else {
            fs::write(target, fs::read(entry.path())?)?
        }
    }
    Ok(())
}
