//! Proves the bulk of an ALTO file valid, many times faster than libxml2 does.
//!
//! It never says that something is invalid. What it cannot prove goes to libxml2, which has the only word on faults.

use std::cell::OnceCell;
use std::iter::Peekable;

use foldhash::HashSet;

use super::HiddenAttribute;
use super::content_models::{
    AllowedContent, AttributeDeclaration, ContentModels, ElementDeclaration, ElementType, Particle, ParticleTerm,
    SimpleType,
};
use crate::xml::tree::{Name, Node, NodeId};
use crate::xml::{is_same_name, ns};

/// Deeper elements are left to libxml2, which needs no stack for them.
const DEEPEST: usize = 16;
/// Each type gets a table with a row for each name, so a document with more names is left to libxml2.
const MOST_NAMES: usize = 1000;

impl ContentModels {
    /// Returns the elements whose content is valid, and would be valid if it were empty too. libxml2 need not see
    /// inside them.
    pub fn proven(&self, root: Node<'_>, hidden_attributes: &[HiddenAttribute]) -> HashSet<NodeId> {
        // A schema with no namespace also serves the one that its documents were later given.
        let namespace = if self.namespace.is_empty() { root.namespace().unwrap_or_default() } else { &self.namespace };
        let names = Some(root.tree().names()).filter(|names| names.len() <= MOST_NAMES).unwrap_or_default();
        let is_own =
            Vec::from_iter(names.iter().map(|name| name.namespace.as_deref().unwrap_or_default() == namespace));
        let declarations = vec![OnceCell::new(); self.types.len()];
        FastValidator { names, is_own, types: &self.types, declarations, hidden_attributes }.proven(root, &self.roots)
    }
}

/// Holds elements against the content models. A `false` from any method means only that there is no proof.
struct FastValidator<'m> {
    names: &'m [Name],
    /// For each name, this tells whether it is in the namespace of the schema.
    is_own: Vec<bool>,
    types: &'m [ElementType],
    /// Each type gets its table when it is first met.
    declarations: Vec<OnceCell<AttributeTable<'m>>>,
    /// Each pair names an element and an attribute of it that libxml2 is not shown either.
    hidden_attributes: &'m [HiddenAttribute],
}

/// The attributes that one type declares.
#[derive(Clone)]
struct AttributeTable<'m> {
    /// This has a row for each name of the document.
    by_name: Vec<Option<&'m AttributeDeclaration>>,
    required: usize,
}

/// An element whose content has yet to be tried.
struct PendingElement<'a> {
    element: Node<'a>,
    type_index: usize,
    depth: usize,
}

impl FastValidator<'_> {
    fn proven(&self, root: Node<'_>, roots: &[ElementDeclaration]) -> HashSet<NodeId> {
        let mut proven = HashSet::default();
        let declared = roots.iter().find(|declared| self.is_in_namespace(root) && root.name() == declared.name);
        let mut pending =
            Vec::from_iter(declared.map(|it| PendingElement { element: root, type_index: it.type_index, depth: 0 }));
        while let Some(PendingElement { element, type_index, depth }) = pending.pop() {
            let AllowedContent::Elements(model) = &self.types[type_index].content else { continue };
            if depth >= DEEPEST || ["type", "nil"].iter().any(|name| element.attribute_in(ns::XSI, name).is_some()) {
                continue;
            } else if model.may_be_empty() && self.has_valid_content(element, &self.types[type_index], depth) {
                proven.insert(element.id());
                continue;
            }
            let children = element.children().filter(|child| self.is_in_namespace(*child));
            pending.extend(children.filter_map(|child| {
                let type_index = model.type_of(child.name())?;
                Some(PendingElement { element: child, type_index, depth: depth + 1 })
            }));
        }
        proven
    }

    fn is_in_namespace(&self, element: Node<'_>) -> bool {
        self.is_own.get(element.name_number()) == Some(&true)
    }

    fn is_valid(&self, element: Node<'_>, type_index: usize, depth: usize) -> bool {
        let of = &self.types[type_index];
        let Some(declared) = of.attributes.as_ref().filter(|_| depth < DEEPEST && self.is_in_namespace(element)) else {
            return false;
        };
        let of_name = |name: &Name| declared.iter().find(|it| it.name == *name.local && name.namespace.is_none());
        let table = self.declarations[type_index].get_or_init(|| AttributeTable {
            by_name: self.names.iter().map(of_name).collect(),
            required: declared.iter().filter(|declared| declared.is_required).count(),
        });
        let mut required = 0;
        for attribute in element.attributes() {
            match table.by_name[attribute.name_number()] {
                Some(declared) if declared.value.allows(attribute.value()) => {
                    required += usize::from(declared.is_required)
                }
                None if attribute.namespace().is_none() && self.is_hidden(element, attribute.name()) => {}
                _ => return false,
            }
        }
        required == table.required && self.has_valid_content(element, of, depth)
    }

    fn is_hidden(&self, element: Node<'_>, attribute: &str) -> bool {
        self.hidden_attributes.iter().any(|it| it.name == attribute && it.element == element.name())
    }

    fn has_valid_content(&self, element: Node<'_>, of: &ElementType, depth: usize) -> bool {
        match &of.content {
            AllowedContent::Unknown => false,
            AllowedContent::Empty => !element.has_children(),
            AllowedContent::Text(value) => match element.first_child() {
                Some(only) => {
                    only.next_sibling().is_none() && only.is_text() && value.allows(only.text().unwrap_or_default())
                }
                None => value.allows(""),
            },
            AllowedContent::Elements(model) if !element.has_children() => model.may_be_empty(),
            AllowedContent::Elements(model) => {
                let is_space = |text: &str| text.bytes().all(|byte| matches!(byte, b' ' | b'\t' | b'\n' | b'\r'));
                // Other text stays, and matches no element.
                let counts =
                    |child: &Node| child.is_element() || (child.is_text() && !child.text().is_some_and(is_space));
                let mut children = element.children().filter(counts).peekable();
                self.take_matching(model, &mut children, depth) && children.peek().is_none()
            }
        }
    }

    /// Takes as many children as match `model`. If this succeeds they do match, and because a schema must be
    /// deterministic, it succeeds whenever they do.
    fn take_matching<'a>(
        &self,
        model: &Particle,
        children: &mut Peekable<impl Iterator<Item = Node<'a>>>,
        depth: usize,
    ) -> bool {
        let mut times = 0;
        while let Some(next) = children.peek().copied().filter(|_| times < model.most) {
            let name = next.name();
            let is_taken = match &model.term {
                _ if !model.begins_with(name) => break,
                ParticleTerm::Element(declared) => {
                    children.next().is_some() && self.is_valid(next, declared.type_index, depth + 1)
                }
                ParticleTerm::Sequence(parts) => parts.iter().all(|part| self.take_matching(part, children, depth)),
                ParticleTerm::Choice(options) => options
                    .iter()
                    .find(|option| option.begins_with(name))
                    .is_some_and(|option| self.take_matching(option, children, depth)),
            };
            if !is_taken || children.peek() == Some(&next) {
                return false;
            }
            times += 1;
        }
        times >= model.least || model.may_be_empty()
    }
}

impl Particle {
    fn may_be_empty(&self) -> bool {
        self.least == 0
            || match &self.term {
                ParticleTerm::Element(..) => false,
                ParticleTerm::Sequence(parts) => parts.iter().all(Self::may_be_empty),
                ParticleTerm::Choice(options) => options.iter().any(Self::may_be_empty),
            }
    }

    fn begins_with(&self, name: &str) -> bool {
        match &self.term {
            ParticleTerm::Element(declared) => is_same_name(&declared.name, name),
            ParticleTerm::Sequence(parts) => {
                let decide = |part: &Self| {
                    if part.begins_with(name) { Some(true) } else { (!part.may_be_empty()).then_some(false) }
                };
                parts.iter().find_map(decide).unwrap_or(false)
            }
            ParticleTerm::Choice(options) => options.iter().any(|option| option.begins_with(name)),
        }
    }

    /// Finds the type of the child with this name. In one model, a name has one type (XML Schema Part 1, section
    /// 3.8.6).
    fn type_of(&self, name: &str) -> Option<usize> {
        match &self.term {
            ParticleTerm::Element(declared) => (declared.name == name).then_some(declared.type_index),
            ParticleTerm::Sequence(parts) | ParticleTerm::Choice(parts) => {
                parts.iter().find_map(|part| part.type_of(name))
            }
        }
    }
}

impl SimpleType {
    /// Accepts only the commonest spellings of a value, and leaves the others to libxml2.
    #[inline]
    fn allows(&self, text: &str) -> bool {
        let is_digits =
            |text: &str, most| (1..=most).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_digit());
        match self {
            Self::Unknown => false,
            Self::Any => true,
            Self::Name => {
                text.bytes().next().is_some_and(|first| first.is_ascii_alphabetic() || first == b'_')
                    && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-' | b'.'))
            }
            Self::Integer => is_digits(text, 9),
            Self::Decimal { least, most } => {
                let whole = text.bytes().take_while(u8::is_ascii_digit).count();
                let is_fraction = |rest: &str| rest.strip_prefix('.').is_some_and(|part| is_digits(part, 20));
                // A confidence such as 0.93 need not be parsed.
                let is_surely_within = (*least, *most) == (f64::MIN, f64::MAX)
                    || (text.starts_with("0.") && *least <= 0.0 && *most >= 1.0);
                (1..=9).contains(&whole)
                    && (whole == text.len() || is_fraction(&text[whole..]))
                    && (is_surely_within || text.parse().is_ok_and(|number| (*least..=*most).contains(&number)))
            }
            Self::OneOf(terms) => terms.iter().any(|term| term == text),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use proptest::prelude::*;
    use proptest::sample::select;

    use crate::util::limits::Limits;
    use crate::xml::Document;
    use crate::xml::xsd::SchemaLibrary;

    const BOX: &str = r#"HEIGHT="1" WIDTH="2" HPOS="3" VPOS="4""#;

    #[rustfmt::skip]
    const ATTRIBUTES: &[&str] = &[
        "ID", "HEIGHT", "WIDTH", "HPOS", "VPOS", "CONTENT", "WC", "CC", "STYLE", "STYLEREFS", "SUBS_TYPE", "BASELINE",
        "LANG", "TAGREFS", "PURPOSE", "other", "xsi:type", "xsi:nil", "xml:lang", "a:ID",
    ];
    #[rustfmt::skip]
    const VALUES: &[&str] = &[
        "", " ", "0", "1", "1.0", "1.0000001", "0.5", ".5", "5.", "-1", "1e3", "NaN", "99999999999", "1,5", "a", "a b", "1a",
        "a:b", "_a.b-c", "é", "HypPart1", "hyppart1", "bold", "true", "StringType",
    ];
    #[rustfmt::skip]
    const INSERTS: &[&str] = &[
        " ", "x", "&#160;", "<!-- -->", "<![CDATA[ ]]>", "<SP/>", "<SP WIDTH='1' HPOS='1' VPOS='1'/>", "<HYP CONTENT='-'/>",
        "<SP WIDTH='1' HPOS='1' VPOS='1'> </SP>", "<String CONTENT='a'/>", "<String/>", "<String xmlns='urn:o' CONTENT='a'/>",
        "<ALTERNATIVE>a</ALTERNATIVE>", "<ALTERNATIVE><SP/></ALTERNATIVE>", "<TextLine/>", "<Glyph CONTENT='ab'/>", "<Shape/>",
        "<TextBlock ID='b'/>",
    ];

    fn page(version: u8) -> String {
        let namespace = format!("http://www.loc.gov/standards/alto/ns-v{version}#");
        format!(
            r#"<alto xmlns="{namespace}" xmlns:a="{namespace}" xmlns:xsi="{}"><Layout><Page ID="p" PHYSICAL_IMG_NR="1"><PrintSpace {BOX}>|<TextBlock ID="t" {BOX} ^>|<TextLine ID="l" {BOX} ^>|<String ID="s" {BOX} CONTENT="a" WC="0.9" ^>|</String>|<SP WIDTH="1" HPOS="1" VPOS="1" ^/>|<String CONTENT="b" ^/>|<HYP CONTENT="-" ^/>|</TextLine>|</TextBlock></PrintSpace></Page></Layout></alto>"#,
            crate::xml::ns::XSI
        )
    }

    /// Fills one of the places that `mark` marks, and clears the others.
    fn fill(text: &str, mark: char, place: usize, with: &str) -> String {
        text.split(mark).enumerate().flat_map(|(at, piece)| [piece, if at == place { with } else { "" }]).collect()
    }

    fn compare(library: &SchemaLibrary, text: String) -> usize {
        let document = Document::parse(Path::new("a"), text.into(), &Limits::default(), &mut Vec::new());
        document.map_or(0, |document| library.compare_fast_path(document.root()))
    }

    #[test]
    fn libxml2_finds_nothing_in_what_is_proven() {
        let library = SchemaLibrary::new(&[]).unwrap();
        for version in [2, 4] {
            assert_eq!(compare(&library, page(version).replace(['|', '^'], "")), 1);
        }
        let attributes = regex::Regex::new(r#" [A-Z_]+="[^"]*""#).unwrap();
        let attribute = (0..9_usize, select(ATTRIBUTES), select(VALUES));
        let edits = (select(&[2_u8, 4][..]), attribute, 0..20_usize, select(INSERTS), 0..40_usize);
        let config =
            ProptestConfig { cases: 6000, rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..Default::default() };
        proptest!(config, |((version, (holder, name, value), gap, insert, dropped) in edits)| {

            let mut text = fill(&page(version), '|', gap, insert);
            if let Some(found) = attributes.find_iter(&text).nth(dropped).map(|found| found.range()) {
                text.replace_range(found, "");
            }
            // The new attribute takes the place of one with its name.
            if let Some((end, _)) = text.match_indices('^').nth(holder) {
                let start = text[..end].rfind('<').unwrap();
                text.replace_range(start..end, &text[start..end].replace(&format!(" {name}="), " REPLACED="));
                let old = attributes.find_iter(&text).find(|found| found.as_str().starts_with(" REPLACED"));
                text = fill(&old.map_or(text.clone(), |old| text.replace(old.as_str(), "")), '^', holder, &format!("{name}='{value}'"));
            }
            compare(&library, text.replace('^', ""));
        });
    }
}
