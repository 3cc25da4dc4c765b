//! Follows the hrefs of the METS files, and notes what is claimed about the file at the end of each.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;

use super::documents::Documents;
use super::inventory::Mention;
use super::locate::Locator;
use super::{Inspection, pages};
use crate::checks::hrefs::Href;
use crate::checks::{fixity, mets_files, presence, references};
use crate::discovery::conventions::Conventions;
use crate::model::claim::{Claim, Declared, SetAside, Unchecked};
use crate::model::ids::Ids;
use crate::model::mets::{self, Link, Mets};
use crate::model::ties::{Ties, tie};
use crate::package::resolve::Target;
use crate::storage::File;
use crate::xml::Document;
use crate::xml::sniff::Root;
use crate::xml::tree::NodeId;

/// One METS document, with the place that each of its hrefs leads to.
struct ResolvedMets<'a> {
    document: &'a Document,
    mets: &'a Mets<'a>,
    ids: &'a Ids<'a>,
    locator: Locator<'a>,
    links: Vec<(&'a Link<'a>, Target)>,
}

/// The claims about each `file`, `mdRef` and `mdWrap`.
type ClaimsByElement = HashMap<NodeId, Vec<Claim>>;

impl Inspection<'_> {
    pub(super) fn follow_mets_links(&mut self, documents: &mut Documents) {
        // The records that are loaded on the way join `documents`, so the METS files step aside until the end.
        let all_mets = std::mem::take(&mut documents.parsed);
        let mut deposited: HashSet<PathBuf> = HashSet::new();
        let bases = self.find_href_bases(&all_mets);
        for document in &all_mets {
            let (mets, ids) = (&Mets::new(document), &Ids::of(document.root()));
            self.findings.extend(references::in_mets(mets, ids));
            if deposited.contains(document.path()) {
                self.findings.push(mets_files::deposited(document.path(), &self.package.name_of(document.path())));
                continue;
            }
            let locator = Locator::new(self.package, self.context, document, self.profile.href_bases(document))
                .starting_higher(bases.levels_up(document));
            self.inventory.touched.extend(mets.attachments().iter().filter_map(|it| locator.attachment(document, it)));
            let links = mets.links.iter().filter_map(|link| Some((link, locator.target(link)?))).collect();
            let resolved = ResolvedMets { document, mets, ids, locator, links };
            let of_records = self.claims_of_records(&resolved, documents);
            let claims = self.claims_of_elements(&resolved, of_records);
            deposited.extend(self.list_files(resolved, &claims));
        }
        // What deposited content would have listed does not count.
        let read: HashSet<_> = all_mets.iter().map(Document::path).collect();
        documents.has_all_mets =
            self.package.mets.iter().all(|file| read.contains(&*file.path) || deposited.contains(&file.path));
        documents.parsed.splice(..0, all_mets);
    }

    /// Ties the PREMIS, MIX and DNX records to their files, whether they are embedded or lie behind an `mdRef`.
    fn claims_of_records(&mut self, resolved: &ResolvedMets<'_>, documents: &mut Documents) -> ClaimsByElement {
        let follows_md_refs = self.reading.follow_md_refs;
        let record_files = resolved.links.iter().filter_map(|(link, target)| match target {
            Target::File(found) if link.owner.name() == "mdRef" && follows_md_refs => {
                Some((link.owner.id(), &found.file))
            }
            _ => None,
        });
        for (_, file) in record_files.clone().filter(|(_, file)| holds_records(file)) {
            documents.load(file, self.context.limits, &mut self.findings);
        }
        let roots: HashMap<_, _> = documents.parsed.iter().map(|document| (document.path(), document.root())).collect();
        let referenced = record_files.filter_map(|(id, file)| Some((id, *roots.get(&*file.path)?))).collect();
        let Ties { claims, set_aside } = tie(resolved.mets, resolved.ids, &referenced, self.context.profiles.media());
        self.inventory.set_aside.extend(set_aside);
        claims
    }

    /// Adds what the elements' own attributes claim. Content with no file of its own is checked on the spot.
    fn claims_of_elements(&mut self, resolved: &ResolvedMets<'_>, mut all: ClaimsByElement) -> ClaimsByElement {
        let superseded = self.profile.superseded(resolved.document);
        let located = resolved.links.iter().filter(|(_, target)| !matches!(target, Target::SameDocument));
        let located: HashSet<_> = located.map(|(link, _)| link.owner.id()).collect();
        let owners = resolved.mets.elements().filter(|element| ["file", "mdRef", "mdWrap"].contains(&element.name()));
        for owner in owners {
            let mut claims = [mets::claims(owner), all.remove(&owner.id()).unwrap_or_default()].concat();
            let is_superseded = |claim: &mut Claim| !superseded.is_empty() && superseded.contains(&claim.span.place());
            self.inventory.set_aside.extend(SetAside::new(Unchecked::Superseded, claims.extract_if(.., is_superseded)));
            self.check_form(&mut claims);
            self.check_embedded(owner, &claims, located.contains(&owner.id()), &resolved.locator);
            all.insert(owner.id(), claims);
        }
        all
    }

    /// Adds the files to the inventory, and returns those that are deposited content.
    fn list_files(&mut self, resolved: ResolvedMets<'_>, claims: &ClaimsByElement) -> Vec<PathBuf> {
        let mut areas = references::area_references(resolved.mets, resolved.ids);
        let (mut deposited, mut paths) = (Vec::new(), HashMap::new());
        for (link, target) in resolved.links {
            if link.href.text.is_empty() && link.owner.name() == "mptr" {
                self.findings.push(presence::empty_pointer(&link.href.span()));
                continue;
            }
            let element = link.owner.id();
            let claims = claims.get(&element).cloned().unwrap_or_default();
            let mut mention = Mention { claims, areas: Vec::new(), element, is_content: link.owner.name() == "file" };
            if let Target::File(found) = &target {
                mention.areas = areas.remove(&element).unwrap_or_default();
                deposited.extend(link.is_deposited(&self.profile.deposit_uses).then(|| found.file.path.clone()));
            }
            paths.extend(target.path().map(|path| (element, path.to_owned())));
            self.inventory.add(Href { text: link.href.text.to_string(), span: link.href.span() }, target, mention);
        }
        self.inventory.pages.extend(pages::files_of_each_div(resolved.mets, resolved.ids, &paths));
        deposited
    }

    /// Reports the digests that no file could have, and sets aside the sizes that are no numbers.
    pub(super) fn check_form(&mut self, claims: &mut Vec<Claim>) {
        self.findings.extend(claims.iter().filter_map(fixity::malformed));
        let sizes = claims.extract_if(.., |claim| claim.declared == Declared::UnknownSize);
        self.inventory.set_aside.extend(SetAside::new(Unchecked::NoNumber, sizes));
    }
}

/// Whether the file behind an `mdRef` could describe other files.
fn holds_records(file: &File) -> bool {
    matches!(file.root_element(), Ok(Root::Named(root)) if ["premis", "object", "mix", "dnx"].contains(&&*root))
}
