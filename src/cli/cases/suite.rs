//! All the cases of one pack, with what it takes to run them.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use serde::Deserialize;

use super::case::{Case, CaseRun};
use super::edit::Edit;
use super::samples;
use crate::diagnostic::{Error, SetupFile};
use crate::profile::{CasesFile, Profile, from_toml};
use crate::run::{RunOptions, Runner};
use crate::util::paths;

const FORMAT_VERSION: u32 = 1;

#[derive(Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct CasesTable {
    format_version: Option<u32>,
    /// A case that names no package of its own uses this one.
    package: PathBuf,
    /// These files lie beside this one, and hold further cases.
    #[serde(default)]
    include: Vec<PathBuf>,
    #[serde(default)]
    case: Vec<Case>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct IncludedCases {
    case: Vec<Case>,
}

pub struct CaseSuite {
    /// This is the name or the path of the pack, as `--profile` takes it.
    pack: String,
    file: CasesFile,
    table: CasesTable,
    /// The two runners are set up when a case first needs them.
    forcing: OnceLock<Runner>,
    detecting: OnceLock<Runner>,
}

impl CaseSuite {
    /// Gives `None` if the pack names no file of cases.
    pub fn read(profile: &Profile) -> Result<Option<Self>, Error> {
        let Some(file) = profile.cases.clone() else { return Ok(None) };
        let source = samples::read_cases(&file).map_err(|error| match &error {
            Error::Io { .. } if samples::has_embedded_cases(&profile.name) => Error::Usage(format!(
                "{error}; the cases of a built-in pack are inside metslint, so run `metslint test {}`",
                profile.name
            )),
            _ => error,
        })?;
        let mut table: CasesTable = from_toml(&source, SetupFile::Pack)?;
        if table.format_version.is_some_and(|version| version != FORMAT_VERSION) {
            let path = source.path.display();
            return Err(Error::Usage(format!("{path}: this metslint reads cases of format_version {FORMAT_VERSION}")));
        }
        for name in &table.include {
            let included: IncludedCases =
                from_toml(&samples::read_cases(&samples::beside(&file, name))?, SetupFile::Pack)?;
            table.case.extend(included.case);
        }
        Ok(Some(Self {
            pack: profile.location.clone(),
            file,
            table,
            forcing: OnceLock::new(),
            detecting: OnceLock::new(),
        }))
    }

    pub fn cases(&self) -> &[Case] {
        &self.table.case
    }

    pub fn runner(&self, case: &Case) -> Result<&Runner, Error> {
        let slot = if case.detect { &self.detecting } else { &self.forcing };
        if let Some(runner) = slot.get() {
            return Ok(runner);
        }
        let mut options = RunOptions { jobs: 1, ..RunOptions::default() };
        if !case.detect {
            options.profile = Some(self.pack.clone());
        } else if let CasesFile::OnDisk(_) = self.file {
            options.packs.push(self.pack.clone());
        }
        let runner = Runner::new(options)?;
        Ok(slot.get_or_init(|| runner))
    }

    pub fn run(&self, case: &Case) -> Result<CaseRun, Error> {
        self.run_watching(case, |_, _| {})
    }

    /// `watch` is given each edit, with the copy of the package as it is before that edit.
    pub fn run_watching(&self, case: &Case, mut watch: impl FnMut(&Edit, &Path)) -> Result<CaseRun, Error> {
        let temporary = tempfile::tempdir()?;
        let scratch = paths::real(temporary.path());
        let copy = samples::copy_package(&self.file, case.package.as_ref().unwrap_or(&self.table.package), &scratch)?;
        for edit in &case.edit {
            watch(edit, &copy);
            edit.apply(&copy).map_err(Error::io(Path::new(&edit.file)))?;
        }
        Ok(CaseRun { findings: case.check(&copy, self.runner(case)?)?, scratch, copy })
    }
}
