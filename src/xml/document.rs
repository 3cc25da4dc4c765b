//! A parsed XML file that owns its text.

use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use foldhash::HashMap;
use roxmltree::{NodeId, ParsingOptions};

use super::decode::decode;
use super::{Element, bounds, malformed, memory, sniff};
use crate::finding::Finding;
use crate::limits::Limits;
use crate::rules::XML_MALFORMED;
use crate::source::Source;

type Tree<'a> = roxmltree::Document<'a>;

self_cell::self_cell!(
    struct Parsed {
        owner: Arc<Source>,
        #[covariant]
        dependent: Tree,
    }
);

pub struct Document {
    parsed: Arc<Parsed>,
    /// The element that stands for the root: in an OAI-PMH response, that of one record.
    root: NodeId,
    index: OnceLock<Index>,
}

pub const OAI_RESPONSE: &str = "OAI-PMH";

/// The attributes of METS that refer to IDs.
const REFERENCES: [&str; 5] = ["FILEID", "ADMID", "DMDID", "MDID", "STRUCTID"];

#[derive(Default)]
struct Index {
    holders: HashMap<String, NodeId>,
    referrers: HashMap<String, Vec<NodeId>>,
}

impl Document {
    /// Parses `bytes`. Faults go to `findings`; some of them still leave a document.
    pub fn parse(path: &Path, bytes: Vec<u8>, limits: &Limits, findings: &mut Vec<Finding>) -> Option<Self> {
        let decoded = decode(bytes);
        let mut source = Source::new(path, decoded.text);
        let mut read_past = decoded
            .fault
            .map(|fault| Finding::new(&XML_MALFORMED, &source.span(fault.range), fault.message).help(fault.help));
        if let Some(declaration) = late_declaration(&source.text) {
            let message = "there is white space or a blank line before the XML declaration";
            let finding = Finding::new(&XML_MALFORMED, &source.span(declaration.clone()), message);
            findings.push(
                finding
                    .label("this must be the very first thing in the file")
                    .help("remove what stands before \"<?xml\""),
            );
            source = Source::new(path, blanked(&source.text, &[declaration]));
        }
        let lists = misread_attribute_lists(&source.text);
        if !lists.is_empty() {
            source = Source::new(path, blanked(&source.text, &lists));
        }
        if let Err(finding) = bounds::check(&source, limits).and_then(|()| memory::check_text(path, &source.text)) {
            findings.push(*finding);
            return None;
        }
        // With no entity resolver, a DTD is read for its internal entities alone.
        let parsed = Parsed::try_new(Arc::clone(&source), |source| {
            Tree::parse_with_options(&source.text, ParsingOptions { allow_dtd: true, ..ParsingOptions::default() })
        });
        let document = match parsed {
            Ok(parsed) => {
                let root = parsed.borrow_dependent().root_element().id();
                Some(Self { parsed: Arc::new(parsed), root, index: OnceLock::new() })
            }
            Err(error) => {
                // Bytes that are not XML at all are no matter of encoding.
                if !source.text.trim_start().starts_with('<') {
                    read_past = None;
                }
                findings.push(malformed::finding(&source, &error));
                None
            }
        };
        findings.extend(read_past);
        document
    }

    /// The document itself if it is a METS, or each METS that it holds if it is an OAI-PMH response.
    pub fn into_mets(self) -> Vec<Self> {
        match self.root().name() {
            "mets" => vec![self],
            OAI_RESPONSE => {
                let records = self.root().elements().flat_map(|verb| verb.children("record"));
                let all = records.filter_map(|record| record.child("metadata")?.child("mets"));
                all.map(|mets| Self { parsed: Arc::clone(&self.parsed), root: mets.id(), index: OnceLock::new() })
                    .collect()
            }
            _ => Vec::new(),
        }
    }

    pub fn source(&self) -> &Arc<Source> {
        self.parsed.borrow_owner()
    }

    pub fn path(&self) -> &Path {
        &self.source().path
    }

    pub fn root(&self) -> Element<'_> {
        self.element(self.root).expect("it is a node of this tree")
    }

    /// The node above the root element.
    pub fn top(&self) -> Element<'_> {
        Element::new(self, self.root().node.parent().expect("every element has a parent"))
    }

    pub fn element(&self, node: NodeId) -> Option<Element<'_>> {
        self.parsed.borrow_dependent().get_node(node).map(|node| Element::new(self, node))
    }

    pub fn with_id(&self, id: &str) -> Option<Element<'_>> {
        self.element(*self.index().holders.get(id)?)
    }

    pub fn referring_to(&self, target: Element<'_>) -> impl Iterator<Item = Element<'_>> + use<'_> {
        let referrers = target.attribute("ID").and_then(|id| self.index().referrers.get(&*id.text));
        referrers.into_iter().flatten().filter_map(|node| self.element(*node))
    }

    fn index(&self) -> &Index {
        self.index.get_or_init(|| {
            let mut index = Index::default();
            for (element, attribute) in self.root().descendants().flat_map(|e| e.node.attributes().map(move |a| (e, a)))
            {
                if attribute.name() == "ID" {
                    index.holders.entry(attribute.value().trim().to_owned()).or_insert(element.id());
                } else if REFERENCES.contains(&attribute.name()) {
                    for id in attribute.value().split_ascii_whitespace() {
                        index.referrers.entry(id.to_owned()).or_default().push(element.id());
                    }
                }
            }
            index
        })
    }
}

fn late_declaration(text: &str) -> Option<Range<usize>> {
    let rest = text.trim_start();
    let start = text.len() - rest.len();
    let is_declaration = rest.strip_prefix("<?xml")?.starts_with(char::is_whitespace);
    (start > 0 && is_declaration).then_some(start..start + rest.find("?>")? + 2)
}

/// The parser skips an attribute list as far as the first ">", even if that is in quotes.
fn misread_attribute_lists(text: &str) -> Vec<Range<usize>> {
    let is_misread = |piece: &str| piece.starts_with("<!ATTLIST") && piece.matches('>').count() > 1;
    sniff::prolog(text).filter(|piece| is_misread(&text[piece.clone()])).collect()
}

/// The text with spaces over `ranges`, which are in order, so that all else keeps its line and column.
fn blanked(text: &str, ranges: &[Range<usize>]) -> String {
    let (mut kept, mut at) = (String::with_capacity(text.len()), 0);
    for range in ranges {
        kept += &text[at..range.start];
        kept += &text[range.clone()].replace(|c: char| !c.is_ascii_whitespace(), " ");
        at = range.end;
    }
    kept + &text[at..]
}
