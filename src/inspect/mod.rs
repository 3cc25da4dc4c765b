//! Takes one package from its list of files to its report, in named stages.
//!
//! This folder opens files and hands what it finds to `checks/`. It words no finding of its own.

mod brake;
mod coverage;
mod detect;
mod documents;
mod embedded;
mod file_facts;
mod file_records;
mod files;
mod finish;
mod fixity;
mod folder_facts;
mod href_base;
pub mod inventory;
mod leftovers;
mod links;
mod locate;
mod manifests;
mod pages;
mod profile_documents;
mod schematron;
mod without_mets;
mod xml;

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;
use std::sync::atomic::AtomicU64;

pub use brake::{Brake, BrakeState};
use documents::Documents;
pub use file_records::FileRecords;
use inventory::Inventory;

use crate::content::Examined;
use crate::diagnostic::Finding;
use crate::model::href::Mapping;
use crate::package::Package;
use crate::profile::{CrossPackageKey, Profile, Profiles, ReadingRules, RequirementStates};
use crate::results::{Coverage, DeclaredFile, InventoryRow, PackageReport};
use crate::util::limits::Limits;
use crate::xml::xsd::{SchemaLibrary, Unavailable};

/// What an inspection needs from its run.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub profiles: &'a Profiles,
    pub schemas: &'a SchemaLibrary,
    pub mappings: &'a [Mapping],
    pub limits: &'a Limits,
    /// No digest is computed, and no image is opened.
    pub no_content: bool,
    /// All image data is decoded.
    pub decode: bool,
    pub records: FileRecords,
    /// The progress bar shows this count.
    pub bytes_read: &'a AtomicU64,
    pub brake: &'a Brake,
}

/// A package between its two halves: its metadata has been read, and its files have not.
pub struct Described<'a> {
    inspection: Inspection<'a>,
    documents: Documents,
}

/// The files that were examined between the two halves, side by side with those of other packages.
pub type HashedFiles = HashMap<PathBuf, Examined>;

/// The first half reads the metadata, and so learns what is claimed about each file.
pub fn read_metadata<'a>(package: &'a Package, context: Context<'a>) -> Described<'a> {
    let mut findings = Vec::new();
    let mut documents = Documents::parse_mets(package, context, &mut findings);
    let profile = detect::profile(package, &documents, context.profiles);
    let mut inspection = Inspection::new(package, context, profile, findings);

    inspection.follow_mets_links(&mut documents);
    inspection.read_profile_documents(&mut documents);
    inspection.read_manifests();
    inspection.add_files_without_mets();
    inspection.plan_digests_for_untied_records();
    Described { inspection, documents }
}

/// The second half reads the files, and holds them to the claims and to the profile.
pub fn check_files(Described { mut inspection, documents }: Described<'_>, hashed: HashedFiles) -> PackageReport {
    let mut facts = inspection.gather_file_facts(&documents);
    let folders = inspection.gather_folder_facts();
    let view = file_facts::view(&facts, &documents, inspection.profile).with_folders(&folders);
    inspection.admit_allowed_files(&documents, &view);
    inspection.plan_digests_for_inventory();
    let outcomes = inspection.read_files(&documents, &view, hashed);

    inspection.compare_fixity(&documents, &outcomes);
    let verified = inspection.measure_coverage(&documents, &outcomes);
    inspection.record_files(&outcomes, &verified);
    inspection.compare_pages(&outcomes);
    inspection.check_leftovers(&documents);

    // The documents are checked last, so that the profile's rules can see what the files turned out to be.
    file_facts::add_content(&mut facts, &outcomes);
    let view = file_facts::view(&facts, &documents, inspection.profile).with_folders(&folders);
    inspection.check_documents(&documents, &view);
    inspection.collect(outcomes.into_values());
    inspection.note_idle_schematron();
    inspection.add_package_findings();
    inspection.apply_profile(&documents, &view);
    inspection.into_report(&documents)
}

/// What the stages share. Each file of this folder adds its stage to it as a method.
struct Inspection<'a> {
    package: &'a Package,
    context: Context<'a>,
    profile: &'a Profile,
    reading: ReadingRules,
    inventory: Inventory,
    /// Their order counts: of two findings that could stand for each other, the first is shown.
    findings: Vec<Finding>,
    /// The values that are to be held against the other packages of the run.
    keys: Vec<CrossPackageKey>,
    /// A rule for each of these requirements found something to look at.
    applied_requirements: HashSet<String>,
    /// These are the digests of the Schematron files in which some rule found something to look at.
    applied_schematron: HashSet<u64>,
    conformance: Option<RequirementStates>,
    unavailable_schemas: Vec<Unavailable>,
    coverage: Coverage,
    rows: Option<Vec<InventoryRow>>,
    declared: Vec<DeclaredFile>,
}

impl<'a> Inspection<'a> {
    fn new(package: &'a Package, context: Context<'a>, profile: &'a Profile, findings: Vec<Finding>) -> Self {
        let (inventory, keys, unavailable_schemas, coverage, rows, declared) = Default::default();
        let reading = profile.reading_rules(&package.kind);
        Self {
            package,
            context,
            profile,
            reading,
            inventory,
            findings,
            keys,
            applied_requirements: HashSet::new(),
            applied_schematron: HashSet::new(),
            conformance: None,
            unavailable_schemas,
            coverage,
            rows,
            declared,
        }
    }
}

impl<'a> Described<'a> {
    pub fn profile(&self) -> &'a Profile {
        self.inspection.profile
    }

    pub fn inventory(&self) -> &Inventory {
        &self.inspection.inventory
    }

    pub fn prepare_schemas(&self) {
        let Inspection { context, profile, .. } = &self.inspection;
        self.documents.parsed.iter().for_each(|it| context.schemas.prepare_for(it, &profile.schema_settings));
    }

    pub fn inventory_mut(&mut self) -> &mut Inventory {
        &mut self.inspection.inventory
    }
}
