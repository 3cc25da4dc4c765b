//! Checks a store, and keeps what mending needs: the fixes that the findings offer, and all that is declared of each file.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use percent_encoding::percent_decode_str;

use super::Mender;
use crate::checks::presence::is_unlisted;
use crate::content::digest::Algorithm;
use crate::diagnostic::{Error, Finding, Fix};
use crate::disk_map::{DiskMap, DiskSet};
use crate::results::{DeclaredFile, DeclaredValue};
use crate::run::Plan;
use crate::util::{os, paths};

#[derive(Default)]
pub struct Survey {
    pub fixes: Vec<Fix>,
    /// This holds for the whole store, since a bag declares the files of the packages in it.
    files: DiskMap<PathBuf, DeclaredFile>,
    /// Some file has each of these digests under its own name.
    verified: DiskSet<String>,
    pub unlisted: HashSet<PathBuf>,
}

/// An href that differs from the name of its file in letter case may be right, if the profile refuses that name.
fn renaming_instead(finding: &Finding, misnamed: &HashSet<String>) -> Option<Fix> {
    let file = paths::from_text(finding.subject.as_ref().filter(|file| misnamed.contains(*file))?);
    let written = finding.place.excerpt.as_ref()?.marked.rsplit(['/', '\\', ':']).next()?;
    let (name, own) = (percent_decode_str(written).decode_utf8().ok()?, paths::file_name(&file));
    (name != own && paths::fold(&name) == paths::fold(&own))
        .then(|| Fix::rename(&file, &file.with_file_name(&*os::native(&name))))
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
            let files_of =
                |test: fn(&Finding) -> bool| report.findings.iter().filter(move |it| test(it)).map(|it| &it.place.file);
            let misnamed = files_of(|finding| finding.message.id() == "row.wrong-name").cloned().collect();
            survey.unlisted.extend(files_of(is_unlisted).filter(|_| is_wanted).map(|file| paths::from_text(file)));
            for mut finding in report.findings.into_iter().filter(|finding| is_wanted && finding.fix.is_some()) {
                finding.place.file = paths::to_text(&in_original(&paths::from_text(&finding.place.file)));
                if mender.policy.keeps(&mut finding) {
                    survey.fixes.extend(renaming_instead(&finding, &misnamed).or(finding.fix.map(|fix| *fix)));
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
        for (algorithm, digest) in file.values.iter().filter(|value| value.agrees).filter_map(DeclaredValue::digest) {
            self.verified.insert(&algorithm.labelled(&digest))?;
        }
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

    pub fn has_verified_file_with(&self, algorithm: Algorithm, digest: &[u8]) -> Result<bool, Error> {
        self.verified.contains(&algorithm.labelled(digest))
    }

    pub fn files(&self) -> impl Iterator<Item = Result<DeclaredFile, Error>> {
        self.files.values()
    }
}
