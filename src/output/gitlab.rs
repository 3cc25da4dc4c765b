//! GitLab's Code Quality report.

use std::env;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde_json::json;

use super::Renderer;
use super::json::JsonArray;
use crate::diagnostic::Severity;
use crate::results::fingerprint::Fingerprints;
use crate::results::{PackageReport, RunRecord, Summary};
use crate::util::paths;

#[derive(Default)]
pub struct Gitlab {
    list: JsonArray,
    fingerprints: Fingerprints,
    repository: Repository,
}

/// GitLab wants each path to start from the top of the repository.
struct Repository {
    top: PathBuf,
    /// An absolute path may begin with one of these folders, which can have symbolic links in them.
    spellings: Vec<FolderSpelling>,
}

struct FolderSpelling {
    written: PathBuf,
    real: PathBuf,
}

impl Default for Repository {
    /// Outside a job of GitLab, the working folder stands for the top.
    fn default() -> Self {
        let spelling = |variable| {
            let written = PathBuf::from(env::var_os(variable)?);
            written.is_absolute().then(|| FolderSpelling { real: paths::real(&written), written })
        };
        let project = spelling("CI_PROJECT_DIR");
        let top = project.as_ref().map_or_else(|| paths::absolute(Path::new("")), |project| project.real.clone());
        Self { top, spellings: project.into_iter().chain(spelling("PWD")).collect() }
    }
}

impl Repository {
    fn path_of(&self, file: &str) -> String {
        let file = paths::absolute(Path::new(file));
        let real =
            self.spellings.iter().find_map(|folder| Some(folder.real.join(file.strip_prefix(&folder.written).ok()?)));
        let path = paths::path_from(&self.top.join("any"), &real.unwrap_or(file));
        if path.is_empty() { ".".to_owned() } else { path }
    }
}

impl Renderer for Gitlab {
    fn start(&mut self, out: &mut dyn Write, _: &RunRecord) -> io::Result<()> {
        write!(out, "[")
    }

    fn package(&mut self, out: &mut dyn Write, package: &PackageReport) -> io::Result<()> {
        for finding in &package.findings {
            let severity = match finding.severity {
                Severity::Error => "major",
                Severity::Warning => "minor",
                Severity::Note => "info",
            };
            let issue = json!({
                "description": finding.message.to_string(),
                "check_name": finding.rule,
                "fingerprint": self.fingerprints.next(finding, &package.path)?,
                "severity": severity,
                "location": {
                    "path": self.repository.path_of(&finding.place.file),
                    "lines": { "begin": finding.place.position().0 },
                },
            });
            self.list.push(out, &issue)?;
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut dyn Write, _: &Summary) -> io::Result<()> {
        writeln!(out, "\n]")
    }
}
