//! Proves the bulk of an ALTO file valid, many times faster than libxml2 does.
//!
//! It never says that something is invalid. What it cannot prove goes to libxml2, which has the only word on faults.

use std::iter::Peekable;

use foldhash::HashSet;
use roxmltree::{Node, NodeId};

use super::grammar::{Content, Grammar, Particle, Simple, Term, Type};
use crate::xml::ns;

/// Deeper elements are left to libxml2, which needs no stack for them.
const DEEPEST: usize = 16;

impl Grammar {
    /// The elements whose content is valid, and would be valid if it were empty too. libxml2 need not see inside them.
    pub fn proven(&self, root: Node<'_, '_>, hidden: &[(String, String)]) -> HashSet<NodeId> {
        Prover { namespace: &self.namespace, types: &self.types, hidden }.proven(root, &self.roots)
    }
}

struct Prover<'g> {
    namespace: &'g str,
    types: &'g [Type],
    /// Attributes, each after its element, that libxml2 is not shown either.
    hidden: &'g [(String, String)],
}

impl Prover<'_> {
    fn proven(&self, root: Node<'_, '_>, roots: &[(String, usize)]) -> HashSet<NodeId> {
        let mut proven = HashSet::default();
        let declared = roots.iter().find(|(name, _)| root.has_tag_name((self.namespace, &**name)));
        let mut pending = Vec::from_iter(declared.map(|(_, index)| (root, *index, 0)));
        while let Some((element, index, depth)) = pending.pop() {
            let Content::Elements(model) = &self.types[index].content else { continue };
            if depth >= DEEPEST || ["type", "nil"].iter().any(|name| element.has_attribute((ns::XSI, *name))) {
                continue;
            } else if model.may_be_empty() && self.has_content(element, &self.types[index], depth) {
                proven.insert(element.id());
                continue;
            }
            let children = element.children().filter(|child| self.is_own(*child));
            pending
                .extend(children.filter_map(|child| Some((child, model.type_of(child.tag_name().name())?, depth + 1))));
        }
        proven
    }

    fn is_own(&self, element: Node<'_, '_>) -> bool {
        element.tag_name().namespace() == Some(self.namespace)
    }

    fn is_valid(&self, element: Node<'_, '_>, of: &Type, depth: usize) -> bool {
        let Some(declared) = of.attributes.as_ref().filter(|_| depth < DEEPEST && self.is_own(element)) else {
            return false;
        };
        let mut required = 0;
        for attribute in element.attributes() {
            match declared.iter().find(|declared| declared.name == attribute.name()) {
                Some(declared) if attribute.namespace().is_none() && declared.value.allows(attribute.value()) => {
                    required += usize::from(declared.is_required)
                }
                None if self
                    .hidden
                    .iter()
                    .any(|(owner, name)| name == attribute.name() && element.has_tag_name(&**owner)) => {}
                _ => return false,
            }
        }
        required == declared.iter().filter(|declared| declared.is_required).count()
            && self.has_content(element, of, depth)
    }

    fn has_content(&self, element: Node<'_, '_>, of: &Type, depth: usize) -> bool {
        match &of.content {
            Content::Unknown => false,
            Content::Empty => !element.has_children(),
            Content::Text(value) => match (element.first_child(), element.last_child()) {
                (Some(only), last) => {
                    Some(only) == last && only.is_text() && value.allows(only.text().unwrap_or_default())
                }
                (None, _) => value.allows(""),
            },
            Content::Elements(model) => {
                let is_space = |text: &str| text.bytes().all(|byte| matches!(byte, b' ' | b'\t' | b'\n' | b'\r'));
                // Other text stays, and matches no element.
                let counts =
                    |child: &Node| child.is_element() || (child.is_text() && !child.text().is_some_and(is_space));
                let mut children = element.children().filter(counts).peekable();
                self.takes(model, &mut children, depth) && children.peek().is_none()
            }
        }
    }

    /// Greedy. If it succeeds the children do match, and a schema's determinism makes it succeed when they do.
    fn takes<'a>(
        &self,
        model: &Particle,
        children: &mut Peekable<impl Iterator<Item = Node<'a, 'a>>>,
        depth: usize,
    ) -> bool {
        let mut times = 0;
        while let Some(next) = children.peek().copied().filter(|_| times < model.most) {
            let name = next.tag_name().name();
            let is_taken = match &model.term {
                _ if !model.begins_with(name) => break,
                Term::Element(_, index) => {
                    children.next().is_some() && self.is_valid(next, &self.types[*index], depth + 1)
                }
                Term::Sequence(parts) => parts.iter().all(|part| self.takes(part, children, depth)),
                Term::Choice(options) => options
                    .iter()
                    .find(|option| option.begins_with(name))
                    .is_some_and(|option| self.takes(option, children, depth)),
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
                Term::Element(..) => false,
                Term::Sequence(parts) => parts.iter().all(Self::may_be_empty),
                Term::Choice(options) => options.iter().any(Self::may_be_empty),
            }
    }

    fn begins_with(&self, name: &str) -> bool {
        match &self.term {
            Term::Element(own, _) => own == name,
            Term::Sequence(parts) => {
                let decide = |part: &Self| {
                    if part.begins_with(name) { Some(true) } else { (!part.may_be_empty()).then_some(false) }
                };
                parts.iter().find_map(decide).unwrap_or(false)
            }
            Term::Choice(options) => options.iter().any(|option| option.begins_with(name)),
        }
    }

    /// In one model, a name has one type (XML Schema Part 1, section 3.8.6).
    fn type_of(&self, name: &str) -> Option<usize> {
        match &self.term {
            Term::Element(own, index) => (own == name).then_some(*index),
            Term::Sequence(parts) | Term::Choice(parts) => parts.iter().find_map(|part| part.type_of(name)),
        }
    }
}

impl Simple {
    /// Only the commonest spellings.
    fn allows(&self, text: &str) -> bool {
        let is_digits =
            |text: &str, most| (1..=most).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_digit());
        match self {
            Self::Unknown => false,
            Self::Any => true,
            Self::Name => {
                text.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
                    && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-' | b'.'))
            }
            Self::Integer => is_digits(text, 9),
            Self::Decimal(least, most) => {
                (is_digits(text, 9)
                    || text.split_once('.').is_some_and(|(whole, part)| is_digits(whole, 9) && is_digits(part, 20)))
                    && ((*least, *most) == (f64::MIN, f64::MAX)
                        || text.parse().is_ok_and(|number| (*least..=*most).contains(&number)))
            }
            Self::OneOf(terms) => terms.iter().any(|term| term == text),
        }
    }
}

#[cfg(any(test, fuzzing))]
impl super::Library {
    /// How many elements were proven. It panics unless libxml2 says the same with and without their content.
    pub fn compare_shortcut(&self, root: crate::xml::Element<'_>) -> usize {
        let Some(index) = self.newest(root.namespace()) else { return 0 };
        let Some(grammar) = self.schemas[index].grammar() else { return 0 };
        let messages = |proven| {
            let errors = self.compile(&[index]).expect("it is official").validate(root, &|_, _| true, proven);
            errors.into_iter().map(|(element, message)| (element.id(), message)).collect::<Vec<_>>()
        };
        let proven = grammar.proven(root.node, &[]);
        assert_eq!(messages(&proven), messages(&HashSet::default()), "{}", root.document.source().text);
        proven.len()
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use proptest::prelude::*;
    use proptest::sample::select;

    use crate::limits::Limits;
    use crate::xml::Document;
    use crate::xml::xsd::Library;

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

    fn compare(library: &Library, text: String) -> usize {
        let document = Document::parse(Path::new("a"), text.into(), &Limits::default(), &mut Vec::new());
        document.map_or(0, |document| library.compare_shortcut(document.root()))
    }

    #[test]
    fn libxml2_finds_nothing_in_what_is_proven() {
        let library = Library::new(&[]).unwrap();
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
