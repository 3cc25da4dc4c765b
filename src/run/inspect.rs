//! One package from start to finish: its documents, then its files, then what is left over.

use std::collections::{HashMap, HashSet};
use std::io::Read;
use std::path::{Path, PathBuf};

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use rayon::prelude::*;

use super::Checker;
use super::inventory::{Inventory, Listed, Mention};
use super::survey::{self, Survey};
use crate::checks::fixity::{self, Subject};
use crate::checks::hrefs::{self, Href};
use crate::checks::strays::{self, Missing, Unlisted};
use crate::checks::{references, schemas};
use crate::content;
use crate::finding::{Finding, Place};
use crate::model::claim::{Claim, Declared, algorithms};
use crate::model::description::claims_by_file;
use crate::model::ids::Ids;
use crate::model::mets::{self, Link, Mets};
use crate::package::discover::is_bag;
use crate::package::resolve::{Resolver, Target};
use crate::package::tree::{Entry, Kind};
use crate::package::{File, Package};
use crate::report::PackageReport;
use crate::rules;
use crate::words::{self, quote};
use crate::xml::sniff::{self, Root};
use crate::xml::{Document, Element, ns};

pub fn inspect(package: &Package, checker: &Checker) -> PackageReport {
    let resolver = Resolver { tree: &package.tree, root: &package.root, mappings: &checker.options.mappings };
    let mut inspection = Inspection {
        package,
        checker,
        resolver,
        inventory: Inventory::default(),
        parsed: HashSet::new(),
        notes: Survey::default(),
    };
    let all_read = inspection.read_documents();
    inspection.read_files();
    inspection.account_for_entries(all_read);
    inspection.finish()
}

struct Inspection<'a> {
    package: &'a Package,
    checker: &'a Checker,
    resolver: Resolver<'a>,
    inventory: Inventory,
    /// XML files that need no second parse when their bytes are read.
    parsed: HashSet<PathBuf>,
    notes: Survey,
}

impl Inspection<'_> {
    /// Returns whether every METS file could be read, so that it is known what the package lists.
    fn read_documents(&mut self) -> bool {
        let mut payload: HashSet<PathBuf> = HashSet::new();
        let mut all_read = true;
        for file in &self.package.mets {
            let is_payload = payload.contains(&file.path);
            let Some(document) = self.load(file) else {
                all_read &= is_payload;
                continue;
            };
            let (mets, ids) = (Mets::new(&document), Ids::of(document.root()));
            self.notes.findings.extend(references::check(&mets, &ids));
            if is_payload {
                let message =
                    format!("{} is deposited content, so its hrefs were not followed", quote(&self.name(&file.path)));
                self.notes.findings.push(Finding::new(&rules::METS_PAYLOAD, &file.path, message));
            } else {
                payload.extend(self.follow_links(&mets, &ids));
            }
        }
        all_read
    }

    fn load(&mut self, file: &File) -> Option<Document> {
        let limits = &self.checker.options.limits;
        // A file that several documents refer to is reported on once.
        let mut repeated = Survey::default();
        let notes = if self.parsed.insert(file.path.clone()) { &mut self.notes } else { &mut repeated };
        let bytes = survey::read_xml(file, limits, &mut notes.findings).unwrap_or_else(|error| {
            if !self.inventory.listed.contains_key(&file.path) {
                notes.findings.push(hrefs::unreadable_file(&file.path, &words::cause(&error)));
            }
            None
        });
        let document = Document::parse(&file.path, bytes?, limits, &mut notes.findings)?;
        survey::check_xml(&document, self.checker, notes);
        Some(document)
    }

    /// Adds the document's files to the inventory, and returns those that are deposited content.
    fn follow_links(&mut self, mets: &Mets<'_>, ids: &Ids<'_>) -> Vec<PathBuf> {
        let targets: Vec<Target> = mets.links.iter().map(|link| self.resolve(link)).collect();

        let mut records: HashMap<&Path, Option<Document>> = HashMap::new();
        let record_files = mets.links.iter().zip(&targets).filter_map(|(link, target)| match target {
            Target::File(found) if link.owner.name() == "mdRef" => Some((link.owner.id(), &found.file)),
            _ => None,
        });
        for (_, file) in record_files.clone() {
            records.entry(&file.path).or_insert_with(|| holds_records(file).then(|| self.load(file)).flatten());
        }
        let referenced =
            record_files.filter_map(|(id, file)| Some((id, records[&*file.path].as_ref()?.root()))).collect();
        let described = claims_by_file(mets, ids, &referenced);
        let claims_of =
            |owner: Element| [mets::claims(owner), described.get(&owner.id()).cloned().unwrap_or_default()].concat();
        drop(referenced);
        drop(records);

        for owner in mets.elements.iter().filter(|element| ["file", "mdRef", "mdWrap"].contains(&element.name())) {
            let claims = claims_of(*owner);
            self.notes.findings.extend(claims.iter().filter_map(fixity::malformed));
            self.check_embedded(*owner, &claims);
        }
        let mut areas = references::area_references(mets, ids);
        let mut payload = Vec::new();
        for (link, target) in mets.links.iter().zip(targets) {
            let mut mention = Mention { claims: claims_of(link.owner), ..Mention::default() };
            if let Target::File(found) = &target {
                mention.areas = areas.remove(&link.owner.id()).unwrap_or_default();
                payload.extend(link.is_payload().then(|| found.file.path.clone()));
            }
            self.inventory.add(Href { text: link.href.text.to_string(), span: link.href.span() }, target, mention);
        }
        payload
    }

    /// A `file` inside a `file` is a member of that container, and not a file on disk.
    fn resolve(&self, link: &Link<'_>) -> Target {
        let resolve = |href: &str| self.resolver.resolve(link.owner.document.path(), href, &link.loctype);
        let target = resolve(&link.href.text);
        let container =
            link.owner.parent().filter(|parent| parent.name() == "file").and_then(|parent| parent.child("FLocat"));
        match (&target, container.and_then(|place| mets::xlink(place, "href").or_else(|| place.attribute("LOCREF")))) {
            (Target::Missing(_), Some(container)) if container.text.to_lowercase().ends_with(".zip") => {
                resolve(&format!("{}/{}", container.text, link.href.text))
            }
            (Target::Missing(_), Some(_)) => Target::External,
            _ => target,
        }
    }

    /// Content that the METS holds in Base64.
    fn check_embedded(&mut self, owner: Element<'_>, claims: &[Claim]) {
        let Some(data) = owner.child("FContent").unwrap_or(owner).child("binData") else { return };
        let algorithms = if self.checker.options.no_content { Vec::new() } else { algorithms(claims) };
        // The schema refuses what is not Base64.
        let Ok(bytes) = BASE64_STANDARD.decode(data.text().text.replace(char::is_whitespace, "")) else { return };
        let Ok(pass) = content::stream(&bytes[..], &algorithms) else { return };
        let subject = Subject {
            name: "the embedded content".into(),
            place: data.span().place(),
            claims,
            pass: &pass,
            converted: None,
            damage: None,
        };
        self.notes.findings.extend(fixity::check(&[subject]));
    }

    fn read_files(&mut self) {
        for path in &self.checker.options.unsealed {
            if let Some(listed) = self.inventory.listed.get_mut(path) {
                listed.claims.retain(|claim| !matches!(claim.declared, Declared::Size(_) | Declared::Digest(..)));
            }
        }
        let listed: Vec<&Listed> = self.inventory.listed.values().collect();
        let survey = |listed: &&Listed| survey::survey(listed, self.parsed.contains(&listed.file.path), self.checker);
        let surveys: Vec<Survey> = listed.par_iter().map(survey).collect();
        let subjects = listed.iter().zip(&surveys).filter_map(|(listed, survey)| {
            let (name, place) = (quote(&self.name(&listed.file.path)), Place::file(&listed.file.path));
            Some(Subject {
                name,
                place,
                claims: &listed.claims,
                pass: survey.pass.as_ref()?,
                converted: survey.converted.as_ref(),
                damage: survey.damage.as_deref(),
            })
        });
        let findings = fixity::check(&subjects.collect::<Vec<_>>());
        self.notes.findings.extend(findings);
        for survey in surveys {
            self.notes.findings.extend(survey.findings);
            self.notes.unavailable.extend(survey.unavailable);
        }
    }

    /// Reports what is on disk and in no document, and the reverse.
    fn account_for_entries(&mut self, all_read: bool) {
        let package = self.package;
        let tops: HashSet<&Path> = package.mets[..package.tops].iter().map(|file| &*file.path).collect();
        let is_bag = package.tree.list(&package.root).is_ok_and(|folder| is_bag(&folder));
        let mut unlisted: Vec<&Entry> = Vec::new();
        for entry in &package.entries {
            let name = quote(&self.name(&entry.path));
            if entry.path.file_name().is_some_and(|name| name.to_str().is_none()) {
                let message = format!("the name {name} is not UTF-8");
                self.notes.findings.push(Finding::new(&rules::FILE_NAME_ENCODING, &entry.path, message));
            }
            if let Kind::Unlistable(cause) = &entry.kind {
                self.inventory
                    .findings
                    .retain(|finding| finding.related.iter().all(|r| r.place != Place::file(&entry.path)));
                self.notes.findings.push(hrefs::unreadable_file(&entry.path, cause).incomplete());
            } else if self.inventory.accounts_for(&entry.path) || tops.contains(&*entry.path) {
            } else if matches!(entry.kind, Kind::Link) && package.tree.leaves(&package.root, &entry.path) {
                let message = format!("the symbolic link {name} leads out of the package");
                let finding = Finding::new(&rules::HREF_ESCAPES_PACKAGE, &entry.path, message);
                self.notes.findings.push(finding.help("remove the link, or replace it with the file itself"));
            } else if all_read && !(is_bag && is_tag_file(&self.name(&entry.path))) {
                unlisted.push(entry);
            }
        }
        let missing: Vec<Missing> = std::mem::take(&mut self.inventory.missing).into_values().collect();
        let unlisted = self.with_digests(&unlisted, &missing);
        self.notes.findings.extend(strays::check(&missing, &unlisted, &package.root));
    }

    /// Hashes those unlisted files that could be a missing one under another name.
    fn with_digests<'e>(&self, unlisted: &[&'e Entry], missing: &[Missing]) -> Vec<Unlisted<'e>> {
        let algorithms = algorithms(missing.iter().flat_map(|file| &file.claims));
        let size = |file: &Missing| {
            file.claims.iter().find_map(|c| if let Declared::Size(size) = c.declared { Some(size) } else { None })
        };
        let sizes: HashSet<Option<u64>> = missing.iter().map(size).collect();
        let is_candidate = |file: &&File| {
            let fits = sizes.contains(&None) || sizes.contains(&Some(file.size));
            fits && file.size > 0 && !algorithms.is_empty() && !self.checker.options.no_content
        };
        let digests =
            |file: &File| content::stream(file.open().ok()?.take(file.size), &algorithms).ok().map(|pass| pass.digests);
        let hashed = unlisted.par_iter().map(|entry| Unlisted {
            path: &entry.path,
            digests: entry.file().filter(is_candidate).and_then(digests).unwrap_or_default(),
        });
        hashed.collect()
    }

    fn finish(self) -> PackageReport {
        let Self { package, inventory, notes, .. } = self;
        let mut findings = notes.findings;
        findings.extend(hrefs::external(&inventory.external));
        findings.extend(schemas::unavailable(notes.unavailable, &[ns::METS]));
        if self.checker.options.no_content {
            let message = "no digest was computed and no image or PDF was read, because of --no-content";
            findings.push(Finding::new(&rules::CONTENT_SKIPPED, &package.path, message));
        }
        // An href that is no URI gets the finding that offers its escaped form, and not two.
        let mended: HashSet<&Place> = inventory.findings.iter().map(|finding| &finding.place).collect();
        findings.retain(|finding| finding.rule != rules::XSD_INVALID.id || !mended.contains(&finding.place));
        findings.extend(inventory.findings.iter().cloned());

        let on_disk = package.entries.iter().filter_map(Entry::file);
        let sizes: HashMap<&Path, u64> =
            on_disk.chain(inventory.listed.values().map(|l| &l.file)).map(|f| (&*f.path, f.size)).collect();
        PackageReport::new(&package.path, "mets", sizes.len() as u64, sizes.values().sum(), findings)
    }

    fn name(&self, path: &Path) -> String {
        words::relative(path, &self.package.root)
    }
}

/// Whether the file behind an `mdRef` could describe other files.
fn holds_records(file: &File) -> bool {
    matches!(file.open().and_then(sniff::root), Ok(Root::Named(root)) if ["premis", "object", "mix"].contains(&&*root))
}

/// RFC 8493, section 2.
fn is_tag_file(name: &str) -> bool {
    ["bagit.txt", "bag-info.txt", "package-info.txt", "fetch.txt"].contains(&name)
        || (name.trim_start_matches("tag").starts_with("manifest-") && !name.contains('/'))
}
