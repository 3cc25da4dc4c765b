//! IDs, and the references to them.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::Path;

use percent_encoding::percent_decode_str;

use crate::diagnostic::{CommonCause, Fault, Finding, Message, Phrase, Place, Span, declare_rules, message, phrase};
use crate::model::ids::{Ids, RepeatedId};
use crate::model::mets::{Mets, xlink};
use crate::util::paths;
use crate::util::suggest::{Suggester, is_slip};
use crate::xml::tree::NodeId;
use crate::xml::{Element, Value};

declare_rules! {
    ID_DUPLICATE {
        id: "id-duplicate",
        severity: Error,
        about: Package,
        summary: "Two elements have the same ID",
        explanation: "An ID must be unique in its document, the embedded MODS and PREMIS included. A reference to a \
            repeated ID could mean either element.",
        help: "give one of the two another ID, and change the references that mean it",
        source: "XML Schema Part 1: Structures, section 3.15.5",
    }
    REF_DANGLING {
        id: "ref-dangling",
        severity: Error,
        about: Package,
        summary: "A reference names an ID that does not exist",
        explanation: "FILEID, ADMID, DMDID, MDID, STRUCTID, TRANSFORMBEHAVIOR and the ends of a structural link \
            must name an ID in the same document. BEGIN and END of an area with BETYPE=\"IDREF\" must name an ID in \
            the file that the area points at. References inside ALTO, such as STYLEREFS, are checked too. IDs are case-sensitive. Validation with libxml2 alone misses all these.",
        help: "correct the reference, or add the element that it means",
        source: "XML Schema Part 1: Structures, section 3.15.5; METS schema 1.12.1, areaType and structLinkType",
    }
    REF_WRONG_TARGET {
        id: "ref-wrong-target",
        severity: Warning,
        about: Package,
        summary: "A reference names the wrong kind of element",
        explanation: "FILEID should name a file, DMDID descriptive metadata, ADMID administrative metadata, MDID an \
            md or mdGrp, and a structural link a div. Common practice passes: ADMID may name a whole amdSec, a \
            metadata reference may name an element inside its section, and an fptr may name a fileGrp, as the \
            E-ARK specifications prescribe.",
        help: "point the reference at an element of the right kind",
        source: "METS schema 1.12.1, attributes FILEID, ADMID, DMDID and STRUCTID",
    }
    FILE_UNUSED {
        id: "file-unused",
        severity: Note,
        about: Package,
        summary: "A listed file is in no structMap",
        explanation: "No fptr, area or mptr leads to this file or to a group that holds it, so a viewer that follows \
            the structMap never shows it. METS allows this; some profiles do not.",
        help: "if the file is part of the work, add an fptr for it to its div",
        source: "METS schema 1.12.1, element fptr",
    }
}

/// What a reference in METS should lead to.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Expected {
    File,
    Administrative,
    Descriptive,
    AnyMetadata,
    Structure,
    Behavior,
    /// An end of a structural link may also name the label of a `div`.
    LinkEnd,
}

impl Expected {
    fn of_attribute(name: &str) -> Option<Self> {
        Some(match name {
            "FILEID" => Self::File,
            "ADMID" => Self::Administrative,
            "DMDID" => Self::Descriptive,
            "MDID" => Self::AnyMetadata,
            "STRUCTID" => Self::Structure,
            "TRANSFORMBEHAVIOR" => Self::Behavior,
            _ => return None,
        })
    }

    /// The usual one comes first.
    fn elements(self) -> &'static [&'static str] {
        match self {
            Self::File => &["file", "fileGrp"],
            Self::Administrative => &["techMD", "rightsMD", "sourceMD", "digiprovMD", "amdSec"],
            Self::Descriptive => &["dmdSec"],
            Self::AnyMetadata => &["md", "mdGrp", "mdSec"],
            Self::Structure => &["div", "structMap"],
            Self::Behavior => &["behavior"],
            Self::LinkEnd => &["div"],
        }
    }

    fn in_words(self) -> Message {
        match self {
            Self::File => message!("ref-target.file", "file"),
            Self::Administrative => message!("ref-target.administrative", "administrative metadata"),
            Self::AnyMetadata => message!("ref-target.metadata", "metadata section"),
            _ => message!("ref-target.element", "{element}", element = self.elements()[0]),
        }
    }

    /// For metadata, an element inside the section will do, as a MODS `relatedItem` does for its `dmdSec`.
    fn accepts(self, target: Element<'_>) -> bool {
        let is_metadata = matches!(self, Self::Administrative | Self::Descriptive | Self::AnyMetadata);
        let reach = if is_metadata { usize::MAX } else { 1 };
        target.ancestors().take(reach).any(|element| self.elements().contains(&element.name()))
    }
}

struct Reference<'a> {
    expected: Expected,
    value: Value<'a>,
}

impl Reference<'_> {
    /// The href of a locator is a URI, so the ID in it may have escapes.
    fn id(&self) -> Cow<'_, str> {
        let text = &*self.value.text;
        match text.strip_prefix('#').filter(|_| self.expected == Expected::LinkEnd) {
            Some(fragment) => percent_decode_str(id_in_xpointer(fragment).unwrap_or(fragment)).decode_utf8_lossy(),
            None => text.into(),
        }
    }
}

fn id_in_xpointer(fragment: &str) -> Option<&str> {
    let quoted = || fragment.strip_prefix("xpointer(id(")?.strip_suffix("))");
    let bare = fragment.strip_prefix("element(").and_then(|rest| rest.strip_suffix(')'));
    bare.or_else(|| Some(quoted()?.trim_matches(['\'', '"'])))
}

pub fn repeated_ids(ids: &Ids<'_>) -> impl Iterator<Item = Finding> {
    ids.repeats.iter().map(|RepeatedId { holder, repeat, first }| {
        let message = message!("id-duplicate.repeat", "the ID {id:quoted} is used twice", id = repeat.text);
        let all = message!("id-duplicate.many", "IDs of {holder} are already used in their file", holder);
        let help = phrase!("an ID must be unique in its whole file: have the program that wrote these make new ones");
        Finding::new(&ID_DUPLICATE, &repeat.span(), message)
            .label(phrase!("used again here"))
            .related(&first.span(), message!("id-duplicate.first", "first used here"))
            .common_cause(CommonCause::named(all).help(help))
    })
}

pub fn in_mets(mets: &Mets<'_>, ids: &Ids<'_>) -> Vec<Finding> {
    let mut findings: Vec<Finding> = repeated_ids(ids).collect();
    let (mut used, mut dangling) = (HashSet::new(), Vec::new());
    let labels: HashSet<_> = mets.named("div").filter_map(|div| Some(xlink(div, "label")?.text)).collect();
    let repeated: HashSet<&str> = ids.repeats.iter().map(|it| &*it.repeat.text).collect();

    for reference in mets.elements().flat_map(references) {
        let id = reference.id();
        match ids.get(&id) {
            _ if reference.expected == Expected::LinkEnd && labels.contains(&*id) => {}
            None => dangling.push(reference),
            Some(target) => {
                used.insert(target.id());
                if !reference.expected.accepts(target) && !repeated.contains(&*id) {
                    findings.push(wrong_target(&reference, target));
                }
            }
        }
    }
    findings.extend(dangling_and_unused(&dangling, &unused_files(mets, &used, &repeated), ids));
    findings.extend(mets.named("smLinkGrp").flat_map(dangling_arcs));
    findings
}

/// A slip in a FILEID leaves its file unused, so the two are reported together.
fn dangling_and_unused(dangling: &[Reference<'_>], unused: &[Element<'_>], ids: &Ids<'_>) -> Vec<Finding> {
    let unused_ids = Vec::from_iter(unused.iter().filter_map(|file| Some(file.attribute("ID")?.text)));
    let among_unused = Suggester::new(unused_ids.iter().map(|id| &**id));
    let mut suggesters: HashMap<Expected, Suggester> = HashMap::new();
    let mut slips: HashMap<&str, Place> = HashMap::new();
    let mut findings = Vec::new();
    for reference @ Reference { expected, value } in dangling {
        let id = &*reference.id();
        let unpointed = match &unused_ids[..] {
            _ if *expected != Expected::File => None,
            [only] => Some((&**only, phrase!("\"{only}\" is the only file that nothing points at", only))),
            _ => among_unused
                .nearest(id)
                .map(|near| (near, phrase!("did you mean \"{near}\"? Nothing points at that file", near))),
        };
        slips.extend(unpointed.as_ref().map(|(meant, _)| (*meant, value.span().place())));
        let of_kind = || Suggester::new(ids.iter().filter(|(_, element)| expected.accepts(*element)).map(|(id, _)| id));
        let nearest = || slip_for(id, suggesters.entry(*expected).or_insert_with(of_kind));
        let (attribute, target) = (value.name, expected.in_words());
        let message =
            message!("ref-dangling.in-mets", "{attribute} {id:quoted} matches no {target}", attribute, id, target);
        let finding = Finding::new(&REF_DANGLING, &value.span(), message).label(phrase!("no element has this ID"));
        findings.push(finding.help_if(unpointed.map(|(_, help)| help).or_else(nearest)));
    }
    for id in unused.iter().filter_map(|file| file.attribute("ID")) {
        let message = message!("file-unused.file", "no structMap uses the file {id:quoted}", id = id.text);
        let all = message!("file-unused.many", "listed files are in no structMap");
        let finding = Finding::new(&FILE_UNUSED, &id.span(), message).common_cause(CommonCause::named(all));
        findings
            .push(slips.get(&*id.text).into_iter().fold(finding, |finding, slip| finding.follows(Fault::Value(slip))));
    }
    findings
}

fn references(element: Element<'_>) -> Vec<Reference<'_>> {
    let mut found = Vec::new();
    for attribute in element.node.attributes() {
        if let Some(expected) = Expected::of_attribute(attribute.name()).filter(|_| attribute.namespace().is_none()) {
            found.extend(element.value_of(attribute).tokens().map(|value| Reference { expected, value }));
        }
    }
    let ends = match element.name() {
        "smLink" => [xlink(element, "from"), xlink(element, "to")],
        "smLocatorLink" => [xlink(element, "href").filter(|href| href.text.starts_with('#')), None],
        _ => [None, None],
    };
    found.extend(ends.into_iter().flatten().map(|value| Reference { expected: Expected::LinkEnd, value }));
    found
}

fn wrong_target(Reference { expected, value }: &Reference<'_>, target: Element<'_>) -> Finding {
    let expected = expected.elements()[0];
    let message = message!(
        "ref-wrong-target.kind",
        "{attribute} {id:quoted} names a <{found}>, where it should name a <{expected}>",
        attribute = value.name,
        id = value.text,
        found = target.name(),
        expected,
    );
    let cause = CommonCause::keyed(message.identity_without("id"));
    Finding::new(&REF_WRONG_TARGET, &value.span(), message)
        .common_cause(cause)
        .label(phrase!("expected the ID of a <{expected}>", expected))
        .related(&target.span(), message!("ref-wrong-target.target", "this element has that ID"))
}

fn unused_files<'a>(mets: &Mets<'a>, used: &HashSet<NodeId>, repeated: &HashSet<&str>) -> Vec<Element<'a>> {
    let pointed: HashSet<&str> =
        mets.links.iter().filter(|link| link.owner.name() == "mptr").map(|link| &*link.href.text).collect();
    let by_mptr: HashSet<NodeId> =
        mets.links.iter().filter(|link| pointed.contains(&*link.href.text)).map(|link| link.owner.id()).collect();
    let is_used = |file: &Element| {
        file.ancestors().chain(file.descendants()).any(|element| used.contains(&element.id()))
            || by_mptr.contains(&file.id())
            || file.attribute("ID").is_none_or(|id| repeated.contains(&*id.text))
    };
    mets.named("file").filter(|file| !is_used(file)).collect()
}

/// An arc names the labels of the locators in its own group.
fn dangling_arcs(group: Element<'_>) -> Vec<Finding> {
    let labels: HashSet<_> =
        group.children("smLocatorLink").filter_map(|locator| Some(xlink(locator, "label")?.text)).collect();
    let ends = group.children("smArcLink").flat_map(|arc| [xlink(arc, "from"), xlink(arc, "to")]).flatten();
    let dangling = ends.filter(|end| !labels.contains(&end.text)).map(|end| {
        let (attribute, label) = (end.name, &end.text);
        let message = message!(
            "ref-dangling.arc",
            "{attribute} {label:quoted} matches no smLocatorLink in its group",
            attribute,
            label
        );
        Finding::new(&REF_DANGLING, &end.span(), message).label(phrase!("no locator has this label"))
    });
    dangling.collect()
}

/// Gives one finding for each ID, however often the ALTO file names it.
pub fn in_alto(root: Element<'_>, ids: &Ids<'_>) -> Vec<Finding> {
    const REFERENCES: [&str; 6] = ["STYLEREFS", "IDNEXT", "PROCESSING", "PROCESSINGREFS", "TAGREFS", "REF"];
    let mut absent: BTreeMap<&str, (Value, usize)> = BTreeMap::new();
    let mut last_sound = "";
    for (element, attribute) in root.attributes_within(&REFERENCES) {
        // Most words have the style of the word before.
        if attribute.value() == last_sound || element.namespace() != root.namespace() {
            continue;
        }
        last_sound = attribute.value();
        for id in attribute.value().split_ascii_whitespace().filter(|id| ids.get(id).is_none()) {
            let (_, uses) = absent.entry(id).or_insert_with(|| (element.value_of(attribute), 0));
            (*uses, last_sound) = (*uses + 1, "");
        }
    }
    let suggester = OnceCell::new();
    let finding = |(id, (value, uses)): (&str, (Value, usize))| {
        let attribute = value.name;
        let message = match uses {
            1 => message!("ref-dangling.in-alto", "{attribute} {id:quoted} matches no ID in this file", attribute, id),
            _ => message!(
                "ref-dangling.often-in-alto",
                "{attribute} {id:quoted} matches no ID in this file, and is used {uses} times",
                attribute,
                id,
                uses
            ),
        };
        let all = message!(
            "ref-dangling.in-many-files",
            "ALTO files have {attribute} {id:quoted}, which matches no ID in them",
            attribute,
            id
        );
        let span = value.tokens().find(|token| token.text == id).map_or_else(|| value.span(), |token| token.span());
        Finding::new(&REF_DANGLING, &span, message)
            .label(phrase!("no element has this ID"))
            .help_if(nearest(id, ids, &suggester))
            .common_cause(CommonCause::named(all))
    };
    absent.into_iter().map(finding).collect()
}

/// For a reference that is one because a schema says so. The file names this ID in `uses` places.
pub(super) fn dangling_by_schema(first: &Value<'_>, uses: usize, suggester: &Suggester<'_>) -> Finding {
    let (name, id) = (first.name, &first.text);
    let message = message!("ref-dangling.declared", "{name} {id:quoted} matches no ID in this file", name, id);
    let label = match uses {
        1 => phrase!("no element has this ID"),
        _ => phrase!("no element has this ID, which is named {uses|# time|# times}", uses),
    };
    Finding::new(&REF_DANGLING, &first.span(), message).label(label).help_if(slip_for(id, suggester))
}

/// The suggester is made only for a file that needs one.
fn nearest<'a>(id: &str, ids: &'a Ids<'_>, suggester: &OnceCell<Suggester<'a>>) -> Option<Phrase> {
    slip_for(id, suggester.get_or_init(|| Suggester::new(ids.iter().map(|(id, _)| id))))
}

fn slip_for(id: &str, suggester: &Suggester<'_>) -> Option<Phrase> {
    suggester.nearest(id).filter(|near| is_slip(id, near)).map(Phrase::did_you_mean)
}

/// `BEGIN` or `END` of an `area`: an ID in another file.
pub struct AreaReference {
    attribute: String,
    id: String,
    span: Span,
}

/// The references into each file, by its `file` element.
pub fn area_references(mets: &Mets<'_>, ids: &Ids<'_>) -> HashMap<NodeId, Vec<AreaReference>> {
    let mut found: HashMap<NodeId, Vec<AreaReference>> = HashMap::new();
    for area in mets.named("area").filter(|area| area.attribute_is("BETYPE", "IDREF")) {
        let Some(file) = area.attribute("FILEID").and_then(|id| ids.get(&id.text)) else { continue };
        for value in ["BEGIN", "END"].into_iter().filter_map(|name| area.attribute(name)) {
            let reference =
                AreaReference { attribute: value.name.to_owned(), id: value.text.to_string(), span: value.span() };
            found.entry(file.id()).or_default().push(reference);
        }
    }
    found
}

/// What is known of the IDs in the file that an `area` points into.
#[derive(Clone, Copy)]
pub enum AreaTarget<'a> {
    Xml(&'a Ids<'a>),
    /// These are the names that could be IDs in some other structured text, such as HTML.
    Text(&'a HashSet<&'a str>),
    Binary,
}

pub fn in_areas(references: &[AreaReference], file: &Path, target: AreaTarget<'_>) -> Vec<Finding> {
    let suggester = OnceCell::new();
    let dangling = references.iter().filter(|AreaReference { id, .. }| match target {
        AreaTarget::Xml(ids) => ids.get(id).is_none(),
        AreaTarget::Text(names) => !names.contains(&**id),
        AreaTarget::Binary => true,
    });
    let finding = |AreaReference { attribute, id, span }: &AreaReference| {
        let help = match target {
            AreaTarget::Xml(ids) => nearest(id, ids, &suggester),
            AreaTarget::Text(_) => None,
            AreaTarget::Binary => Some(phrase!("that file is not XML: check the area's FILEID")),
        };
        let message = message!(
            "ref-dangling.area",
            "{attribute} {id:quoted} matches no ID in {file}",
            attribute,
            id,
            file = paths::file_name(file)
        );
        Finding::new(&REF_DANGLING, span, message)
            .label(phrase!("no element there has this ID"))
            .related(file, message!("ref-dangling.file-of-area", "the file that the area points into"))
            .help_if(help)
            .common_cause(CommonCause::named(message!(
                "ref-dangling.many-areas",
                "ends of areas match no ID in {file}",
                file = paths::file_name(file)
            )))
    };
    dangling.map(finding).collect()
}
