//! Checks a store, and keeps what mending needs: the fixes that the findings offer, and all that is declared of each file.

use std::path::{Path, PathBuf};

use super::Mender;
use crate::diagnostic::{Error, Fix};
use crate::disk_map::DiskMap;
use crate::results::DeclaredFile;
use crate::run::Plan;
use crate::util::paths;

#[derive(Default)]
pub struct Survey {
    pub fixes: Vec<Fix>,
    /// This holds for the whole store, since a bag declares the files of the packages in it.
    files: DiskMap<PathBuf, DeclaredFile>,
}

impl Survey {
    pub fn of(mender: &Mender<'_>, root: &Path) -> Result<Self, Error> {
        // The user's globs speak of the original.
        let in_original = |path: &Path| path.strip_prefix(root).map_or(path.to_owned(), |it| mender.original.join(it));
        let sites = mender.runner.discover(&[root.to_owned()], None)?.sites;
        let mut survey = Self::default();
        // An excluded package is read too, since it may declare a file of another.
        mender.runner.check(&sites, Plan::default(), |report| {
            let is_wanted = !mender.policy.excludes(&in_original(&paths::from_text(&report.path)));
            for mut finding in report.findings.into_iter().filter(|finding| is_wanted && finding.fix.is_some()) {
                finding.place.file = paths::to_text(&in_original(&paths::from_text(&finding.place.file)));
                if mender.policy.keeps(&mut finding) {
                    survey.fixes.extend(finding.fix.map(|fix| *fix));
                }
            }
            report.declared.into_iter().try_for_each(|mut file| {
                file.is_lost &= is_wanted && !mender.policy.excludes(&in_original(&file.path.0));
                survey.add(file)
            })
        })?;
        Ok(survey)
    }

    fn add(&mut self, mut file: DeclaredFile) -> Result<(), Error> {
        if let Some(known) = self.files.get(&file.path.0)? {
            file.is_lost |= known.is_lost;
            file.values.extend(known.values);
        }
        self.files.insert(&file.path.0, &file)
    }

    /// Gives nothing for a file that nothing lists.
    pub fn file(&self, path: &Path) -> Result<Option<DeclaredFile>, Error> {
        self.files.get(path)
    }

    pub fn files(&self) -> impl Iterator<Item = Result<DeclaredFile, Error>> {
        self.files.values()
    }
}
