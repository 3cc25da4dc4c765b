//! Checks one parsed XML file: its schema, its IDs, its ALTO, and the profile's rules for its kind.

use rayon::prelude::*;

use super::Inspection;
use super::documents::Documents;
use super::files::{FileOutcome, Validated};
use crate::checks::alto::{self, AltoPage};
use crate::checks::references::{self, AreaReference, AreaTarget};
use crate::checks::{dead_rules, schemas, typed_ids};
use crate::model::ids::Ids;
use crate::profile::note_root;
use crate::xml::xsd::ChildOrder;
use crate::xml::{Document, ns};
use crate::xpath::PackageView;

impl Inspection<'_> {
    pub(super) fn check_documents(&mut self, documents: &Documents, view: &PackageView<'_>) {
        let check = |document| {
            let mut outcome = FileOutcome::default();
            self.check_xml(document, &[], view, &mut outcome);
            outcome
        };
        let outcomes: Vec<FileOutcome> = documents.parsed.par_iter().map(check).collect();
        self.collect(outcomes);
    }

    /// `areas` are the references that a METS makes into this document.
    pub(super) fn check_xml(
        &self,
        document: &Document,
        areas: &[AreaReference],
        view: &PackageView<'_>,
        outcome: &mut FileOutcome,
    ) {
        let root = document.root();
        // Packages carry copies of their schemas, which are not metadata.
        if root.namespace() == ns::XSD {
            outcome.validated = Validated::NeedsNoSchema;
            return;
        }
        let kinds = view.at(document.path()).cloned().map(|mut facts| {
            note_root(&mut facts, document);
            self.profile.kinds_of(&facts)
        });
        let order = self.profile.order_for_schema(view, document, kinds.as_deref().unwrap_or_default());
        self.validate(document, &order, outcome);
        // The references of a METS were checked when its links were followed.
        if root.name() != "mets" {
            let ids = Ids::of(root);
            outcome.findings.extend(references::repeated_ids(&ids));
            outcome.findings.extend(references::in_areas(areas, document.path(), AreaTarget::Xml(&ids)));
            if root.name() == "alto" {
                outcome.findings.extend(references::in_alto(root, &ids));
                outcome.findings.extend(alto::check(root));
                outcome.alto = AltoPage::read(root);
            }
        }
        self.run_schematron(document, kinds.as_deref().unwrap_or_default(), outcome);
        if let Some(kinds) = kinds {
            outcome.evaluation = self.profile.check_document(view, document, &kinds, &mut outcome.findings);
            let dead = self.profile.dead_in_document(document, &kinds, self.context.schemas);
            outcome.findings.extend(dead.into_iter().map(dead_rules::finding));
            outcome.evaluation.facts.push(("root".into(), root.name().into()));
        }
    }

    fn validate<'a>(&self, document: &'a Document, order: &ChildOrder<'a>, outcome: &mut FileOutcome) {
        let root = document.root();
        let mut validation = self.context.schemas.validate(document, &self.profile.schema_settings, order);
        outcome.validated = if validation.has_schema { Validated::Yes } else { Validated::No };
        if !validation.has_schema && (root.name() == "mets" || self.package.is_single_file()) {
            validation.unavailable.iter_mut().for_each(|it| it.is_vital = it.namespace == root.namespace());
        }
        outcome.findings.extend(schemas::check(root, &validation));
        outcome.findings.extend(typed_ids::check(root, &validation));
        outcome.unavailable_schemas = validation.unavailable;
    }
}
