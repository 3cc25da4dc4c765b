//! Checks a list of names, with no files present, for `metslint names`.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::FilesKnown;
use crate::diagnostic::{Error, Finding, words};
use crate::profile::Profile;
use crate::xpath::{FileFacts, PackageView};

struct ListedName<'a> {
    line: usize,
    path: &'a str,
}

pub struct CheckedNames {
    pub findings: Vec<Finding>,
    pub count: usize,
}

impl Profile {
    /// The names in one folder are checked together, like a package.
    pub fn check_names(&self, list: &str) -> Result<CheckedNames, Error> {
        if !self.grammar.has_names() {
            return Err(Error::Usage(words!("the profile {profile} has no grammar of names", profile = self.name)));
        }
        let mut folders: BTreeMap<&str, Vec<ListedName>> = BTreeMap::new();
        let lines = list.lines().flat_map(|line| line.split('\r')).map(|line| line.trim().trim_matches('"'));
        for (line, path) in (1..).zip(lines).filter(|(_, path)| !path.is_empty() && !path.ends_with(['/', '\\'])) {
            folders.entry(&path[..path.rfind(['/', '\\']).unwrap_or(0)]).or_default().push(ListedName { line, path });
        }
        // `find` and `dir /s /b` list the folders too.
        let is_file = |name: &&ListedName| !folders.contains_key(name.path) && name.path != ".";
        let check_folder = |(_, names): (&&str, &Vec<ListedName>)| {
            let mut files: Vec<FileFacts> = names.par_iter().filter(is_file).map(|name| self.facts_of(name)).collect();
            files.par_sort_by(|one, other| one.text.cmp(&other.text));
            let mut findings = Vec::new();
            self.check_package(&PackageView::new(&files, Vec::new()), None, FilesKnown::NamesOnly, &mut findings);
            (findings, files.len())
        };
        let (findings, counts): (Vec<Vec<Finding>>, Vec<usize>) = folders.par_iter().map(check_folder).unzip();
        let mut findings = findings.concat();
        self.set_severities(&mut findings);
        Ok(CheckedNames { findings, count: counts.into_iter().sum() })
    }

    fn facts_of(&self, name: &ListedName<'_>) -> FileFacts {
        let mut file = FileFacts::new(&crate::util::os::native(name.path), name.path.replace('\\', "/"));
        file.line = Some(name.line);
        file.set("listed", true);
        self.parse_name(&mut file);
        // A list may have millions of names.
        file.facts.shrink_to_fit();
        file
    }
}
