//! Validates one document against the schemas that it asks for.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use globset::GlobMatcher;

use super::child_order::ChildOrder;
use super::choose::{SchemaRequest, record_of, schema_requests};
use super::citation::Doubt;
use super::declarations::ValueRole;
use super::library::SchemaLibrary;
use super::libxml2::CompiledSchema;
use super::near_miss::WrongNamespace;
use super::outcome::{Obstacle, Unavailable, Validation};
use super::pass::{Pass, Served, TypedValue};
use super::versions::{Opinion, Versions};
use super::violation::{Complaint, Judge};
use crate::xml::{Document, Element, ns};

/// So many of the things that a doubted schema refuses in a document are kept to be shown.
const EXAMPLES: usize = 5;

/// This attribute of this element passes whatever the schema says.
pub struct HiddenAttribute {
    pub element: String,
    pub name: String,
}

/// What a profile changes about validation.
#[derive(Default)]
pub struct SchemaSettings {
    /// XML in these namespaces must follow the official schema, whichever it cites.
    pub required: Vec<String>,
    pub hidden_attributes: Vec<HiddenAttribute>,
    /// This gives, for a namespace, the version to use if a document claims none.
    pub assumed_versions: HashMap<String, String>,
    /// XML in these namespaces, or in files with these names, is expected to have no schema.
    pub schemaless_namespaces: Vec<String>,
    pub schemaless_files: Vec<GlobMatcher>,
}

impl SchemaSettings {
    fn with_assumed_version<'a>(&self, request: SchemaRequest<'a>) -> SchemaRequest<'a> {
        let version = request.version.or_else(|| self.assumed_versions.get(request.namespace).cloned());
        SchemaRequest { version, ..request }
    }

    /// A standard's own namespace always has a schema, so no profile can say otherwise.
    fn is_schemaless(&self, request: &SchemaRequest<'_>) -> bool {
        let name = request.first.document.path().file_name().unwrap_or_default();
        let is_listed = |element: Element| self.schemaless_namespaces.iter().any(|it| it == element.namespace());
        (self.schemaless_files.iter().any(|glob| glob.is_match(name)) || request.first.ancestors().any(is_listed))
            && (request.namespace.is_empty() || request.family().next().is_none())
    }
}

/// A record, with what the first schema that was tried says against it.
struct RefusedRecord<'a> {
    record: Element<'a>,
    complaints: Vec<Complaint<'a>>,
}

impl SchemaLibrary {
    pub fn validate<'a>(
        &self,
        document: &'a Document,
        settings: &SchemaSettings,
        order: &ChildOrder<'a>,
    ) -> Validation<'a> {
        let (root, mut validation) = (document.root(), Validation::default());
        if root.name() == "mets" && ![ns::METS, ns::METS2].contains(&root.namespace()) {
            return Validation { is_foreign_mets: true, ..validation };
        }
        let (requests, mut served) = self.serve(root, settings, &mut validation);
        let Some(compiled) = self.compile_served(&mut served, &requests, &mut validation) else { return validation };
        let pass = Pass { library: self, settings, served: &served, order };
        validation.has_schema = pass.schema_for(root.namespace()).is_some();

        let mut refused = BTreeMap::new();
        for result in pass.tops(root).into_iter().map(|top| pass.run(&compiled, top)) {
            result.typed.into_iter().for_each(|typed| validation.add_typed(typed));
            for complaint in result.complaints.into_iter().filter(|complaint| counts(complaint, root)) {
                let Some(record) = pass.record_with(&complaint) else { continue };
                let own = refused.entry(record.id()).or_insert(RefusedRecord { record, complaints: Vec::new() });
                own.complaints.push(complaint);
            }
        }
        refused.into_values().for_each(|record| pass.judge(record, &mut validation));
        // A namespace that is reported as wrong needs no schema.
        let Validation { unavailable, wrong_namespaces, .. } = &mut validation;
        unavailable.retain(|schema| wrong_namespaces.iter().all(|wrong| wrong.written != schema.namespace));
        validation
    }

    /// Compiles the schemas that the document will need, so that no thread has to wait for that later.
    pub fn prepare_for(&self, document: &Document, settings: &SchemaSettings) {
        let mut unused = Validation::default();
        let (requests, mut served) = self.serve(document.root(), settings, &mut unused);
        self.compile_served(&mut served, &requests, &mut unused);
    }

    /// Chooses a schema for each namespace that is used under `root`.
    fn serve<'a>(
        &self,
        root: Element<'a>,
        settings: &SchemaSettings,
        validation: &mut Validation<'a>,
    ) -> (Vec<SchemaRequest<'a>>, Vec<Served<'a>>) {
        let requests = Vec::from_iter(schema_requests(root).into_iter().map(|it| settings.with_assumed_version(it)));
        let mut served = Vec::new();
        for request in &requests {
            let is_schemaless = settings.is_schemaless(request);
            match self.choose(request).filter(|index| !is_schemaless || self.schemas[*index].pin.is_none()) {
                Some(index) => served.push(Served { namespace: request.namespace, index }),
                None if is_schemaless => {}
                None => validation.unavailable.push(Unavailable::new(request, request.version.as_deref())),
            }
        }
        (requests, served)
    }

    /// Compiles the schemas together. One that does not compile is reported and taken out, so that the rest still serve.
    fn compile_served(
        &self,
        served: &mut Vec<Served<'_>>,
        requests: &[SchemaRequest<'_>],
        validation: &mut Validation<'_>,
    ) -> Option<Arc<CompiledSchema>> {
        while !served.is_empty() {
            let mut chosen = Vec::from_iter(served.iter().map(|it| it.index));
            chosen.sort_unstable();
            let failure = match self.compile(&chosen) {
                Ok(compiled) => {
                    let used = self.with_imports(&chosen);
                    for it in served {
                        let is_same =
                            |index: &&usize| self.schemas[**index].namespace == self.schemas[it.index].namespace;
                        it.index = used.iter().find(is_same).copied().unwrap_or(it.index);
                    }
                    return Some(compiled);
                }
                Err(failure) => failure,
            };
            let alone = served.iter().enumerate().find_map(|(at, it)| Some((at, self.compile(&[it.index]).err()?)));
            let (at, failure) = alone.unwrap_or((served.len() - 1, failure));
            let namespace = served.remove(at).namespace;
            let request = requests.iter().find(|request| request.namespace == namespace)?;
            let unavailable = Unavailable::new(request, request.version.as_deref());
            validation.unavailable.push(Unavailable { obstacle: Obstacle::Broken(failure), ..unavailable });
        }
        None
    }
}

fn counts(complaint: &Complaint<'_>, root: Element<'_>) -> bool {
    let element = complaint.element;
    // RDF uses the names of Dublin Core in a syntax of its own, which their XML schemas do not describe.
    let is_in_rdf = || element.ancestors().skip(1).any(|above| above.namespace() == ns::RDF);
    (!complaint.is_undeclared() || element.id() == root.id())
        && !(element.namespace().starts_with(ns::DC_PREFIX) && is_in_rdf())
}

impl<'a> Pass<'_, 'a> {
    /// Returns the elements to validate. Under a root with no schema, such as METS 2, what it embeds is still validated.
    fn tops(&self, root: Element<'a>) -> Vec<Element<'a>> {
        let has_schema = |element: Element| {
            let is_wrapper = |index: usize| self.library.schemas[index].pin.is_some_and(|pin| pin.has_no_root);
            self.schema_for(element.namespace()).is_some_and(|index| element.id() != root.id() || !is_wrapper(index))
        };
        if has_schema(root) {
            return vec![root];
        }
        root.descendants()
            .filter(|element| has_schema(*element) && !element.ancestors().skip(1).any(has_schema))
            .collect()
    }

    /// Returns the record whose schema made a complaint.
    pub fn record_with(&self, complaint: &Complaint<'a>) -> Option<Element<'a>> {
        // It is the parent's schema that has no place for an element.
        let mut above = complaint.element.ancestors().skip(usize::from(complaint.is_misplaced()));
        above.find(|element| self.schema_for(element.namespace()).is_some()).map(record_of)
    }

    /// Decides what the complaints about a record come to.
    fn judge(&self, RefusedRecord { record, complaints }: RefusedRecord<'a>, validation: &mut Validation<'a>) {
        let Some(index) = self.schema_for(record.namespace()) else { return };
        let request = self.settings.with_assumed_version(SchemaRequest::of_record(record));
        let versions = Versions { pass: *self, request: &request };
        let mut opinion = versions.settle(Opinion::new(index, complaints));
        for complaint in std::mem::take(&mut opinion.complaints) {
            match versions.excuse(&opinion, &complaint) {
                Some(absent) => {
                    let place = complaint.span().place();
                    validation
                        .unavailable
                        .push(Unavailable { place, ..Unavailable::new(&request, Some(&absent.version)) });
                }
                None => opinion.complaints.push(complaint),
            }
        }
        if opinion.complaints.is_empty() {
            return;
        }
        let schema = &self.library.schemas[opinion.index];
        let is_settled = schema.pin.is_none()
            || self.library.own_schema(&request).is_some()
            || self.settings.required.iter().any(|namespace| namespace == request.namespace);
        match request.doubt().filter(|_| !is_settled) {
            Some(doubt) => validation.add_doubted(&request, doubt, &opinion.complaints, schema.title()),
            None => {
                let judges = versions.judges(&opinion);
                opinion.complaints.iter().zip(judges).for_each(|(it, judge)| validation.add_violation(it, judge));
            }
        }
    }
}

impl<'a> Validation<'a> {
    fn add_typed(&mut self, TypedValue { value, role }: TypedValue<'a>) {
        match role {
            ValueRole::Id => self.ids.push(value),
            ValueRole::PossibleId => self.possible_ids.push(value),
            ValueRole::Reference | ValueRole::References => self.references.extend(value.tokens()),
            ValueRole::Tokens | ValueRole::Other => {}
        }
    }

    fn add_violation(&mut self, complaint: &Complaint<'_>, judge: Judge) {
        let mut violation = complaint.violation(judge);
        if let Some((written, meant)) = complaint.wrong_namespace() {
            let known = self.wrong_namespaces.iter().position(|known| known.written == written);
            violation.wrong_namespace = known.or(Some(self.wrong_namespaces.len()));
            if known.is_none() {
                self.wrong_namespaces.push(WrongNamespace::new(complaint.element, written, meant));
            }
        }
        self.violations.push(violation);
    }

    fn add_doubted(&mut self, request: &SchemaRequest<'_>, doubt: Doubt, complaints: &[Complaint<'_>], schema: String) {
        self.has_schema &= request.first.id() != request.first.document.root().id();
        let judge = Judge { schema, ..Judge::default() };
        let mut examples = complaints.iter().map(|complaint| complaint.violation(judge.clone()));
        for known in self.unavailable.iter_mut().filter(|known| known.namespace == request.namespace) {
            if let Obstacle::Doubted { refused, examples: kept, .. } = &mut known.obstacle {
                *refused += complaints.len();
                return kept.extend(examples.by_ref().take(EXAMPLES - kept.len()));
            }
        }
        let obstacle =
            Obstacle::Doubted { doubt, refused: complaints.len(), examples: examples.take(EXAMPLES).collect() };
        self.unavailable.push(Unavailable { obstacle, ..Unavailable::new(request, None) });
    }
}
