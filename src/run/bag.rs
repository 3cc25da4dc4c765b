//! A BagIt bag's manifests, as more claims about a package's files (RFC 8493, section 2.1.3).

use std::collections::HashSet;
use std::path::Path;

use super::documents::Reader;
use super::survey::read_xml;
use crate::checks::fixity;
use crate::checks::hrefs::{self, Href};
use crate::content::digest::Algorithm;
use crate::finding::Finding;
use crate::model::claim::{Claim, Declared};
use crate::package::File;
use crate::package::discover::BAG_DECLARATION;
use crate::package::folder::Entry;
use crate::package::resolve::{Resolver, Target};
use crate::rules::CHECKSUM_MALFORMED;
use crate::source::Source;
use crate::words;
use crate::xml::decode::decode;

impl Reader<'_> {
    pub fn read_manifests(&mut self) {
        let tree = &self.package.tree;
        let mut above = self.package.root.ancestors().take_while(|folder| folder.starts_with(&tree.given));
        let Some(bag) = above.find(|folder| tree.holds(folder, BAG_DECLARATION)) else { return };
        let Ok(top) = tree.list(bag) else { return };
        for file in top.entries().filter_map(Entry::file) {
            let name = words::file_name(&file.path);
            let algorithm =
                name.trim_start_matches("tag").strip_prefix("manifest-").and_then(|rest| rest.strip_suffix(".txt"));
            let Some(algorithm) = algorithm else { continue };
            match read_xml(file, &tree.limits, &mut self.findings) {
                Ok(bytes) => self.read_manifest(bag, file, algorithm, decode(bytes.unwrap_or_default()).text),
                Err(error) => self.findings.push(hrefs::unreadable_file(&file.path, &words::cause(&error))),
            }
        }
    }

    fn read_manifest(&mut self, bag: &Path, manifest: &File, algorithm: &str, text: String) {
        let (package, source) = (self.package, Source::new(&manifest.path, text));
        let own: HashSet<&Path> = package.entries.iter().map(|entry| &*entry.path).collect();
        let resolver = Resolver { tree: &package.tree, root: bag, mappings: &[], pieces: &[], layout: None };
        let mut next = 0;
        for whole in source.text.split_inclusive(['\n', '\r']) {
            let (start, line) = (next, whole.trim_end_matches(['\n', '\r']));
            next += whole.len();
            let Some((digest, rest)) = line.split_once([' ', '\t']).filter(|(digest, _)| !digest.is_empty()) else {
                let message = "this line of the manifest is not a digest and a path";
                let span = source.span(start..start + line.len());
                self.findings
                    .extend((!line.trim().is_empty()).then(|| Finding::new(&CHECKSUM_MALFORMED, &span, message)));
                continue;
            };
            let written = rest.trim_start().trim_start_matches('*');
            let declared = Algorithm::named(algorithm).map_or_else(
                || Declared::UnknownDigest(algorithm.to_owned()),
                |known| Declared::Digest(known, known.readings(digest)),
            );
            let span = source.span(start..start + digest.len());
            let claim = Claim { declared, name: "the manifest".into(), text: digest.to_owned(), span };
            let span = source.span(start + line.len() - written.len()..start + line.len());
            let path = written.replace("%0A", "\n").replace("%0D", "\r").replace("%25", "%");
            match resolver.resolve(&manifest.path, &path, "SYSTEM") {
                Target::File(found) if own.contains(&*found.file.path) => {
                    self.findings.extend(fixity::malformed(&claim));
                    self.inventory.describe(&found.file, vec![claim]);
                }
                // A file that the METS lists too has been reported.
                Target::Missing(path) if !path.starts_with(&package.root) || self.inventory.accounts_for(&path) => {}
                target @ (Target::Missing(_) | Target::Outside(_)) => {
                    self.inventory.touched.extend(target.path().map(Path::to_owned));
                    self.inventory.add_claims(Href { text: written.to_owned(), span }, target, vec![claim], Vec::new());
                }
                _ => {}
            }
        }
    }
}
