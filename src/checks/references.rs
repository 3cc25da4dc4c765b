//! IDs, and the references to them.

use std::cell::OnceCell;
use std::collections::{HashMap, HashSet};
use std::path::Path;

use roxmltree::NodeId;

use crate::cause::Fault;
use crate::finding::{Finding, Place};
use crate::model::ids::Ids;
use crate::model::mets::{Mets, xlink};
use crate::rules::{FILE_UNUSED, ID_DUPLICATE, REF_DANGLING, REF_WRONG_TARGET};
use crate::source::Span;
use crate::suggest::Suggester;
use crate::words::{self, quote};
use crate::xml::{Element, Value};

/// What a reference should lead to.
struct Kind {
    attribute: &'static str,
    noun: &'static str,
    targets: &'static [&'static str],
    /// Whether an element inside a target will do, as a MODS `relatedItem` does for its `dmdSec`.
    or_inside: bool,
}

const ADMINISTRATIVE: &[&str] = &["techMD", "rightsMD", "sourceMD", "digiprovMD", "amdSec"];
const KINDS: [Kind; 7] = [
    Kind { attribute: "FILEID", noun: "file", targets: &["file", "fileGrp"], or_inside: false },
    Kind { attribute: "ADMID", noun: "administrative metadata", targets: ADMINISTRATIVE, or_inside: true },
    Kind { attribute: "DMDID", noun: "dmdSec", targets: &["dmdSec"], or_inside: true },
    Kind { attribute: "MDID", noun: "metadata section", targets: &["md", "mdGrp", "mdSec"], or_inside: true },
    Kind { attribute: "STRUCTID", noun: "div", targets: &["div", "structMap"], or_inside: false },
    Kind { attribute: "TRANSFORMBEHAVIOR", noun: "behavior", targets: &["behavior"], or_inside: false },
    Kind { attribute: "", noun: "div", targets: &["div"], or_inside: false },
];
const FILE: usize = 0;
const STRUCTURAL_LINK: usize = 6;

impl Kind {
    fn accepts(&self, target: Element<'_>) -> bool {
        let reach = if self.or_inside { usize::MAX } else { 1 };
        target.ancestors().take(reach).any(|element| self.targets.contains(&element.name()))
    }
}

pub fn repeated_ids(ids: &Ids<'_>) -> impl Iterator<Item = Finding> {
    ids.repeats.iter().map(|(repeat, first)| {
        Finding::new(&ID_DUPLICATE, &repeat.span(), format!("the ID {} is used twice", quote(&repeat.text)))
            .label("used again here")
            .related(&first.span(), "first used here")
    })
}

pub fn check(mets: &Mets<'_>, ids: &Ids<'_>) -> Vec<Finding> {
    let mut findings: Vec<Finding> = repeated_ids(ids).collect();
    let mut used: HashSet<NodeId> = HashSet::new();
    let mut dangling: Vec<(usize, Value, String)> = Vec::new();
    let labels: HashSet<_> = mets.named("div").filter_map(|div| Some(xlink(div, "label")?.text)).collect();
    let repeated: HashSet<&str> = ids.repeats.iter().map(|(repeat, _)| &*repeat.text).collect();

    for (kind, value) in mets.elements.iter().flat_map(|element| references(*element)) {
        let id = if kind == STRUCTURAL_LINK { value.text.trim_start_matches('#') } else { &value.text };
        match ids.get(id) {
            None if kind == STRUCTURAL_LINK && labels.contains(id) => {}
            None => dangling.push((kind, value.clone(), id.to_owned())),
            Some(target) => {
                used.insert(target.id());
                if !KINDS[kind].accepts(target) && !repeated.contains(id) {
                    findings.push(wrong_target(&KINDS[kind], &value, target));
                }
            }
        }
    }

    let unused = unused_files(mets, &used, &repeated);
    let unused_ids: Vec<String> =
        unused.iter().filter_map(|file| Some(file.attribute("ID")?.text.into_owned())).collect();
    let among_unused = Suggester::new(unused_ids.iter().map(String::as_str));
    let suggesters: [OnceCell<Suggester>; KINDS.len()] = Default::default();
    let mut explained: HashMap<&str, Place> = HashMap::new();
    for (kind, value, id) in &dangling {
        let of_kind = || Suggester::new(ids.iter().filter(|(_, e)| KINDS[*kind].accepts(*e)).map(|(id, _)| id));
        let unpointed = match &unused_ids[..] {
            _ if *kind != FILE => None,
            [only] => Some((only.as_str(), format!("\"{only}\" is the only file that nothing points at"))),
            _ => among_unused
                .nearest(id)
                .map(|near| (near, format!("did you mean \"{near}\"? Nothing points at that file"))),
        };
        explained.extend(unpointed.as_ref().map(|(meant, _)| (*meant, value.span().place())));
        let nearest =
            || suggesters[*kind].get_or_init(of_kind).nearest(id).map(|near| format!("did you mean \"{near}\"?"));
        let message = format!("{} {} matches no {}", value.name, quote(id), KINDS[*kind].noun);
        let finding = Finding::new(&REF_DANGLING, &value.span(), message).label("no element has this ID");
        findings.push(finding.help_if(unpointed.map(|(_, help)| help).or_else(nearest)));
    }

    findings.extend(unused.into_iter().map(|file| {
        let id = file.attribute("ID");
        let name = id.as_ref().map(|id| quote(&id.text)).unwrap_or_default();
        let misspelt = id.as_ref().and_then(|id| explained.get(&*id.text));
        let finding = Finding::new(
            &FILE_UNUSED,
            &id.map_or_else(|| file.span(), |id| id.span()),
            format!("no structMap uses the file {name}"),
        );
        misspelt.into_iter().fold(finding, |finding, reference| finding.follows(Fault::Value(reference)))
    }));
    findings.extend(mets.named("smLinkGrp").flat_map(dangling_arcs));
    findings
}

/// Each ID that `element` refers to, with its index in [`KINDS`].
fn references(element: Element<'_>) -> Vec<(usize, Value<'_>)> {
    let mut found = Vec::new();
    for attribute in element.node.attributes() {
        if let Some(kind) =
            KINDS.iter().position(|kind| kind.attribute == attribute.name() && attribute.namespace().is_none())
        {
            found.extend(element.value_of(attribute).tokens().map(|id| (kind, id)));
        }
    }
    let ends = match element.name() {
        "smLink" => [xlink(element, "from"), xlink(element, "to")],
        "smLocatorLink" => [xlink(element, "href").filter(|href| href.text.starts_with('#')), None],
        _ => [None, None],
    };
    found.extend(ends.into_iter().flatten().map(|end| (STRUCTURAL_LINK, end)));
    found
}

fn wrong_target(kind: &Kind, value: &Value<'_>, target: Element<'_>) -> Finding {
    let message = format!(
        "{} {} names a <{}>, where it should name a <{}>",
        value.name,
        quote(&value.text),
        target.name(),
        kind.targets[0]
    );
    Finding::new(&REF_WRONG_TARGET, &value.span(), message)
        .label(format!("expected the ID of a <{}>", kind.targets[0]))
        .related(&target.span(), "this element has that ID")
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
        let message = format!("{} {} matches no smLocatorLink in its group", end.name, quote(&end.text));
        Finding::new(&REF_DANGLING, &end.span(), message).label("no locator has this label")
    });
    dangling.collect()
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

/// `ids` are those of `file`, or `None` if it is not XML at all.
pub fn check_areas(references: &[AreaReference], file: &Path, ids: Option<&Ids<'_>>) -> Vec<Finding> {
    let suggester = OnceCell::new();
    let dangling = references.iter().filter(|reference| ids.is_none_or(|ids| ids.get(&reference.id).is_none()));
    let finding = |reference: &AreaReference| {
        let help = match ids {
            Some(ids) => {
                let nearest =
                    suggester.get_or_init(|| Suggester::new(ids.iter().map(|(id, _)| id))).nearest(&reference.id);
                nearest.map(|near| format!("did you mean \"{near}\"?"))
            }
            None => Some("that file is not XML: check the area's FILEID".to_owned()),
        };
        let message =
            format!("{} {} matches no ID in {}", reference.attribute, quote(&reference.id), words::file_name(file));
        Finding::new(&REF_DANGLING, &reference.span, message)
            .label("no element there has this ID")
            .related(file, "the file that the area points into")
            .help_if(help)
    };
    dangling.map(finding).collect()
}
