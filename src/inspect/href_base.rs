//! Finds out whether the METS files in a package's subfolders all write their hrefs from one higher folder.
//!
//! A package that does so throughout has a layout, and no misspelling. Czech NDK packages are one example.

use std::collections::HashMap;

use super::Inspection;
use super::locate::Locator;
use crate::discovery::conventions::Conventions;
use crate::model::href::Address;
use crate::model::mets::Mets;
use crate::package::resolve::Target;
use crate::xml::Document;

/// For the METS files at each depth, this has how many folders higher their hrefs start. It is 0 where they disagree.
#[derive(Default)]
pub struct HrefBases(HashMap<usize, usize>);

fn depth(document: &Document) -> usize {
    document.path().components().count()
}

impl HrefBases {
    pub fn levels_up(&self, document: &Document) -> usize {
        self.0.get(&depth(document)).copied().unwrap_or(0)
    }
}

impl Inspection<'_> {
    pub(super) fn find_href_bases(&self, all_mets: &[Document]) -> HrefBases {
        let mut bases = HrefBases::default();
        let is_nested = |document: &&Document| document.path().parent() != Some(self.package.root_of(document.path()));
        for document in all_mets.iter().filter(is_nested) {
            if bases.0.get(&depth(document)) == Some(&0) {
                continue;
            }
            let locator = Locator::new(self.package, self.context, document, self.profile.href_bases(document));
            for link in Mets::new(document).links {
                let address = self.context.profiles.media().address(&link.href.text, &link.loctype);
                let Address::Relative(_) = address else { continue };
                let Some(Target::File(found)) = locator.target(&link) else { continue };
                let levels = bases.0.entry(depth(document)).or_insert(found.levels_up);
                if *levels != found.levels_up || *levels == 0 {
                    *levels = 0;
                    break;
                }
            }
        }
        bases
    }
}
