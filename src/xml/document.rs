//! Parses an XML file into a document that owns its text.

use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use foldhash::HashMap;
use roxmltree::{Error, ParsingOptions, TextPos};

use super::decode::{EncodingFault, decode};
use super::memory::Parser;
use super::tree::{Name, NodeId, Tree, convert, plain};
use super::{Element, Unfinished, XmlProblem, bounds, cut, doctype, memory};
use crate::diagnostic::Source;
use crate::util::limits::Limits;

pub struct Document {
    tree: Arc<Tree>,
    /// This element stands for the root. In an OAI-PMH response, it is the METS of one record.
    root: NodeId,
    index: OnceLock<IdIndex>,
}

/// This is the name of the root element of an OAI-PMH response, which may hold several METS documents.
pub const OAI_RESPONSE: &str = "OAI-PMH";

/// These attributes of METS refer to IDs.
const REFERENCES: [&str; 5] = ["FILEID", "ADMID", "DMDID", "MDID", "STRUCTID"];

/// The element that has each ID, and the elements that refer to it. It is built when it is first needed.
#[derive(Default)]
struct IdIndex {
    holders: HashMap<String, NodeId>,
    referrers: HashMap<String, Vec<NodeId>>,
}

fn mets_of_response(response: Element<'_>) -> impl Iterator<Item = Element<'_>> {
    let records = response.elements().flat_map(|verb| verb.children("record"));
    records.filter_map(|record| record.child("metadata")?.child("mets"))
}

impl Document {
    /// Decodes and parses the bytes, and adds what is wrong to `problems`. Some problems still leave a document.
    pub fn parse(path: &Path, bytes: Vec<u8>, limits: &Limits, problems: &mut Vec<XmlProblem>) -> Option<Self> {
        let decoded = decode(bytes);
        // What is left of a character gives at most three others.
        let is_last = |fault: &EncodingFault| {
            decoded.text.get(fault.range.start..).is_some_and(|rest| rest.chars().nth(3).is_none())
        };
        let ends_in_character = decoded.fault.as_ref().is_some_and(is_last);
        let mut source = Source::new(path, decoded.text, decoded.origin);
        let mut read_past = decoded.fault.map(|fault| XmlProblem::Encoding { source: Arc::clone(&source), fault });
        if let Some(declaration) = late_declaration(&source.text) {
            problems.push(XmlProblem::LateDeclaration(source.span(declaration.clone())));
            source = source.blanked(&[declaration]);
        }
        let source = doctype::amend(source, limits, problems)?;
        let no_room = memory::check_text(path, &source.text, Parser::Plain);
        if let Some(tree) = no_room.is_none().then(|| plain::read(&source, limits)).flatten() {
            problems.extend(read_past);
            return Self::of_tree(tree);
        }
        if let Some(problem) =
            bounds::check(&source, limits).or_else(|| memory::check_text(path, &source.text, Parser::Any))
        {
            problems.push(problem);
            return None;
        }
        // With no entity resolver, a DTD is read for its internal entities alone.
        let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
        let parsed = roxmltree::Document::parse_with_options(&source.text, options);
        let document = match parsed.map(|parsed| convert::from_roxmltree(&source, &parsed)) {
            Ok(tree) => Self::of_tree(tree),
            Err(error) => {
                let text = &source.text;
                let is_at_end =
                    matches!(error, Error::UnexpectedEndOfStream | Error::UnclosedRootNode | Error::NoRootNode);
                let offset = if is_at_end { text.len() } else { offset_of(text, error.pos()) };
                let is_half = ends_in_character && text[offset..] == *"\u{fffd}";
                let unfinished = cut::unfinished(text, offset).or(is_half.then_some(Unfinished::Character));
                // Bytes that are not XML at all are no matter of encoding, and nor is a character that was cut in two.
                let is_cut = is_at_end || unfinished.is_some();
                read_past.take_if(|_| !text.trim_start().starts_with('<') || (is_cut && ends_in_character));
                problems.push(XmlProblem::Syntax { source, error, offset, unfinished });
                None
            }
        };
        problems.extend(read_past);
        document
    }

    fn of_tree(tree: Tree) -> Option<Self> {
        Some(Self { root: tree.root_element()?.id(), tree: Arc::new(tree), index: OnceLock::new() })
    }

    /// Returns the document itself if it is a METS, or each METS that it holds if it is an OAI-PMH response.
    pub fn into_mets(self) -> Vec<Self> {
        match self.root().name() {
            "mets" => vec![self],
            OAI_RESPONSE => mets_of_response(self.root()).map(|mets| self.with_root(mets.id())).collect(),
            _ => Vec::new(),
        }
    }

    /// Gives the whole OAI-PMH response, if this is the first METS in one.
    pub fn response_that_it_opens(&self) -> Option<Self> {
        let whole = self.with_root(self.tree.root_element()?.id());
        let is_first = mets_of_response(whole.root()).next().is_some_and(|first| first.id() == self.root);
        is_first.then_some(whole)
    }

    pub fn is_in_response(&self) -> bool {
        !self.top().node.is_root()
    }

    fn with_root(&self, root: NodeId) -> Self {
        Self { tree: Arc::clone(&self.tree), root, index: OnceLock::new() }
    }

    pub fn source(&self) -> &Arc<Source> {
        self.tree.source()
    }

    pub fn path(&self) -> &Path {
        &self.source().path
    }

    pub fn root(&self) -> Element<'_> {
        self.element(self.root).expect("it is a node of this tree")
    }

    /// Returns the node above the root element.
    pub fn top(&self) -> Element<'_> {
        Element::new(self, self.root().node.parent().expect("every element has a parent"))
    }

    pub fn element(&self, node: NodeId) -> Option<Element<'_>> {
        self.tree.node(node).map(|node| Element::new(self, node))
    }

    pub fn with_id(&self, id: &str) -> Option<Element<'_>> {
        self.element(*self.index().holders.get(id)?)
    }

    pub fn referring_to(&self, target: Element<'_>) -> impl Iterator<Item = Element<'_>> + use<'_> {
        let referrers = target.attribute("ID").and_then(|id| self.index().referrers.get(&*id.text));
        referrers.into_iter().flatten().filter_map(|node| self.element(*node))
    }

    fn index(&self) -> &IdIndex {
        self.index.get_or_init(|| {
            let mut index = IdIndex::default();
            let is_wanted = |name: &Name| &*name.local == "ID" || REFERENCES.contains(&&*name.local);
            for (element, attribute) in self.root().node.attributes_within(is_wanted) {
                if attribute.name() == "ID" {
                    index.holders.entry(attribute.value().trim().to_owned()).or_insert(element.id());
                } else {
                    for id in attribute.value().split_ascii_whitespace() {
                        index.referrers.entry(id.to_owned()).or_default().push(element.id());
                    }
                }
            }
            index
        })
    }
}

/// Finds an XML declaration that has white space before it.
fn late_declaration(text: &str) -> Option<Range<usize>> {
    let rest = text.trim_start();
    let start = text.len() - rest.len();
    let is_declaration = rest.strip_prefix("<?xml")?.starts_with(char::is_whitespace);
    (start > 0 && is_declaration).then_some(start..start + rest.find("?>")? + 2)
}

fn offset_of(text: &str, position: TextPos) -> usize {
    let line: usize = text.split_inclusive('\n').take(position.row as usize - 1).map(str::len).sum();
    text[line..].char_indices().nth(position.col as usize - 1).map_or(text.len(), |(column, _)| line + column)
}
