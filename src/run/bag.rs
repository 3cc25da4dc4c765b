//! The lines of a bag's manifests, as more claims about a package's files.

use std::path::Path;

use super::documents::Reader;
use crate::checks::fixity;
use crate::checks::hrefs::Href;
use crate::content::digest::Algorithm;
use crate::finding::Finding;
use crate::model::claim::{Claim, Declared};
use crate::package::bag::{Line, algorithm_of};
use crate::package::resolve::Target;
use crate::rules::CHECKSUM_MALFORMED;
use crate::source::Source;

impl Reader<'_> {
    pub fn read_manifests(&mut self) {
        let manifests = &self.package.manifests;
        self.findings.extend(manifests.findings.iter().cloned());
        manifests.lines.iter().for_each(|line| self.read_line(line));
    }

    fn read_line(&mut self, line: &Line) {
        let source = Source::from_line(&line.manifest, line.number, line.text.clone());
        let Some(([digest, path], target)) = line.parts().zip(line.target(&self.package.tree)) else {
            let message = "this line of the manifest is not a digest and a path";
            return self.findings.push(Finding::new(&CHECKSUM_MALFORMED, &source.span(0..line.text.len()), message));
        };
        let (algorithm, text) = (algorithm_of(&line.manifest).unwrap_or_default(), &line.text[digest.clone()]);
        let declared = Algorithm::named(&algorithm)
            .map_or(Declared::UnknownDigest(algorithm), |known| Declared::Digest(known, known.readings(text)));
        let claim = Claim { declared, name: "the manifest".into(), text: text.to_owned(), span: source.span(digest) };
        match target {
            Target::File(found) => {
                self.findings.extend(fixity::malformed(&claim));
                self.inventory.describe(&found.file, vec![claim]);
            }
            // A file that the METS lists too has been reported.
            Target::Missing(path) if self.inventory.accounts_for(&path) => {}
            target => {
                self.inventory.touched.extend(target.path().map(Path::to_owned));
                let href = Href { text: line.text[path.clone()].to_owned(), span: source.span(path) };
                self.inventory.add_claims(href, target, vec![claim], Vec::new());
            }
        }
    }
}
