//! Checks a list of names, with no files present.

use std::collections::BTreeMap;
use std::path::Path;

use rayon::prelude::*;

use super::Profile;
use crate::error::Error;
use crate::finding::Finding;
use crate::xpath::{Record, World};

impl Profile {
    /// The findings, and the number of names. The names in one folder are judged together.
    pub fn check_names(&self, list: &str) -> Result<(Vec<Finding>, usize), Error> {
        if !self.grammar.has_names() {
            return Err(Error::Usage(format!("the profile {} has no grammar of names", self.name)));
        }
        let mut folders: BTreeMap<&str, Vec<(usize, &str)>> = BTreeMap::new();
        let lines = list.lines().flat_map(|line| line.split('\r')).map(|line| line.trim().trim_matches('"'));
        for (number, name) in (1..).zip(lines).filter(|(_, name)| !name.is_empty() && !name.ends_with(['/', '\\'])) {
            folders.entry(&name[..name.rfind(['/', '\\']).unwrap_or(0)]).or_default().push((number, name));
        }
        // `find` and `dir /s /b` list the folders too.
        let is_folder = |name: &str| folders.contains_key(name) || name == ".";
        let judge = |(_, names): (&&str, &Vec<(usize, &str)>)| {
            let record = |(line, name): &(usize, &str)| {
                let mut record = Record { line: Some(*line), ..Record::new(Path::new(name), name.replace('\\', "/")) };
                record.set("listed", true);
                self.parse_name(&mut record);
                record.facts.shrink_to_fit();
                record
            };
            let mut records: Vec<Record> = names.par_iter().filter(|(_, name)| !is_folder(name)).map(record).collect();
            records.par_sort_by(|a, b| a.text.cmp(&b.text));
            let mut findings = Vec::new();
            self.judge_files(&World::new(&records, Vec::new()), None, true, &mut findings);
            (findings, records.len())
        };
        let (findings, counts): (Vec<Vec<Finding>>, Vec<usize>) = folders.par_iter().map(judge).unzip();
        let mut findings = findings.concat();
        self.set_severities(&mut findings);
        Ok((findings, counts.into_iter().sum()))
    }
}
