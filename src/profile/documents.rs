//! A pack's `[documents]` table: the kinds of XML file, which of them stay in memory, the facts that they give, and the
//! order in which their schema sees them.

use super::Profile;
use crate::xml::Document;
use crate::xml::xsd::ChildOrder;
use crate::xpath::{Expr, FileFacts, Item, PackageView, Scope, XPathValue};

pub(super) struct DocumentKind {
    pub name: String,
    /// This is asked of the file and not of its XML. The fact `root` has the name of the root element.
    pub when: Expr,
    pub facts: Vec<DocumentFact>,
    pub retention: Retention,
    /// The schema is shown the elements that this finds before their siblings.
    pub first_for_schema: Option<Expr>,
}

/// This says how long a document stays in memory. A file of several kinds gets the last that any of them asks for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Retention {
    /// The document is read, checked and forgotten, as the many ALTO files of a package must be.
    Dropped,
    /// It is read first and stays until the package is done, so that rules about other files can look into it.
    Kept,
    /// It is kept, and what its PREMIS says of other files is verified.
    DescribesFiles,
}

/// A value is read from a document and saved as a fact of its file, so that it outlives the document.
pub(super) struct DocumentFact {
    pub name: String,
    /// `value` is asked of each item that this selects, or else once of the document.
    pub for_each: Option<Expr>,
    pub value: Expr,
}

impl Profile {
    /// Gives the names of the kinds of document that the file is of.
    pub fn kinds_of(&self, file: &FileFacts) -> Vec<&str> {
        let view = PackageView::new(&[], Vec::new());
        let scope = Scope::new(&view, Some(Item::File(file)), Some(file), &self.variables);
        let kinds = self.documents.iter().filter(|kind| scope.holds(&kind.when, scope.start));
        kinds.map(|kind| kind.name.as_str()).collect()
    }

    /// Tells whether any kind of document, apart from METS, is to stay in memory.
    pub fn keeps_documents(&self) -> bool {
        self.documents.iter().any(|kind| kind.retention != Retention::Dropped)
    }

    pub fn retention(&self, file: &FileFacts) -> Retention {
        self.kinds_named(&self.kinds_of(file)).map(|kind| kind.retention).max().unwrap_or(Retention::Dropped)
    }

    fn kinds_named(&self, names: &[&str]) -> impl Iterator<Item = &DocumentKind> {
        self.documents.iter().filter(move |kind| names.contains(&kind.name.as_str()))
    }

    /// Gives the order in which the schema is to see a document of these `kinds`.
    pub fn order_for_schema<'a>(
        &'a self,
        view: &'a PackageView<'a>,
        document: &'a Document,
        kinds: &[&str],
    ) -> ChildOrder<'a> {
        let scope = Scope::new(view, Some(Item::Node(document.top())), view.at(document.path()), &self.variables);
        let paths = self.kinds_named(kinds).filter_map(|kind| kind.first_for_schema.as_ref());
        let found = paths.filter_map(|path| scope.evaluate(path, scope.start).ok()).flat_map(XPathValue::items);
        let first = found.filter_map(|item| match item {
            // A path can lead into another document, whose nodes have numbers of their own.
            Item::Node(element) if std::ptr::eq(element.document, document) => Some(element.node),
            _ => None,
        });
        ChildOrder::with_first(&Vec::from_iter(first))
    }

    /// Gives the name and the value of each fact that the document of `scope` yields, if it is of these `kinds`.
    pub(super) fn read_facts<'a>(&'a self, scope: &Scope<'a>, kinds: &[&str]) -> Vec<(String, String)> {
        let mut found = Vec::new();
        for fact in self.kinds_named(kinds).flat_map(|kind| &kind.facts) {
            let items = match &fact.for_each {
                Some(each) => scope.evaluate(each, scope.start).map(XPathValue::items).unwrap_or_default(),
                None => Vec::from_iter(scope.start),
            };
            let values = items.into_iter().filter_map(|item| scope.evaluate(&fact.value, Some(item)).ok());
            found.extend(values.flat_map(|value| value.texts()).map(|text| (fact.name.clone(), text.into_owned())));
        }
        found
    }
}

/// Notes the name of a document's root element on its file, since the kinds of document are told apart by it.
pub fn note_root(file: &mut FileFacts, document: &Document) {
    if file.fact("root").is_none() {
        file.set("root", document.root().name());
    }
}
