//! The functions of XPath 1.0, and those that reach across a package.

use std::borrow::Cow;
use std::ops::RangeInclusive;
use std::time::{SystemTime, UNIX_EPOCH};

use foldhash::HashSet;
use smallvec::SmallVec;

use super::eval::{Evaluated, Focus, Scope};
use super::expr::Expr;
use super::item::Item;
use super::value::{XPathValue, number_in};
use super::view::FileFacts;
use super::{Pattern, items, languages};
use crate::xml::{Document, Element};
use XPathValue::{Items, Number, Text, Truth};

type FunctionBody = for<'a, 'c> fn(&Call<'a, 'c>) -> XPathValue<'a>;

#[derive(Debug)]
pub struct Function {
    pub name: &'static str,
    pub arguments: RangeInclusive<usize>,
    pub may_give_nodes: bool,
    body: FunctionBody,
}

impl Expr {
    /// Gives the text of `contains(., 'text')`. A step tests that as it walks, since rules ask it of every attribute.
    pub(super) fn wanted_part(&self) -> Option<&str> {
        match self {
            Self::Call(Function { name: "contains", .. }, arguments) => match &arguments[..] {
                [Self::Context, Self::Text(part)] => Some(part),
                _ => None,
            },
            _ => None,
        }
    }
}

/// This is what the body of a function is given: its arguments both as they are written and as values.
struct Call<'a, 'c> {
    scope: &'c Scope<'a>,
    focus: Focus<'a>,
    expressions: &'a [Expr],
    values: &'c [XPathValue<'a>],
}

impl Function {
    pub(super) fn call<'a>(
        &self,
        scope: &Scope<'a>,
        expressions: &'a [Expr],
        focus: Focus<'a>,
    ) -> Evaluated<XPathValue<'a>> {
        // Only the branch that is taken is worked out.
        if let ("if", [branches @ .., otherwise]) = (self.name, expressions) {
            for branch in branches.chunks(2) {
                if scope.value(&branch[0], focus)?.truth() {
                    return scope.value(&branch[1], focus);
                }
            }
            return scope.value(otherwise, focus);
        }
        let mut values = SmallVec::<[XPathValue; 3]>::new();
        for expr in expressions {
            values.push(scope.value(expr, focus)?);
        }
        if values.is_empty() {
            values.push(Items(focus.item.into_iter().collect()));
        }
        Ok((self.body)(&Call { scope, focus, expressions, values: &values }))
    }
}

impl<'a> Call<'a, '_> {
    fn text(&self, index: usize) -> Cow<'a, str> {
        self.values[index].text()
    }

    fn number(&self) -> f64 {
        self.values[0].number()
    }

    fn items(&self) -> impl ExactSizeIterator<Item = Item<'a>> {
        let items: &[Item] = if let Items(items) = &self.values[0] { items } else { &[] };
        items.iter().copied()
    }

    fn elements(&self) -> impl Iterator<Item = Element<'a>> {
        self.items().filter_map(Item::element)
    }

    fn files(&self) -> impl Iterator<Item = &'a FileFacts> {
        self.items()
            .filter_map(|item| if let Item::File(file) | Item::Fact(file, _) = item { Some(file) } else { None })
    }

    fn pattern(&self) -> Option<&'a Pattern> {
        if let Expr::Pattern(pattern) = &self.expressions[1] { Some(pattern) } else { None }
    }

    fn name(&self) -> (&'a str, &'a str) {
        self.items().next().map(Item::name).unwrap_or_default()
    }
}

const fn value(name: &'static str, arguments: RangeInclusive<usize>, body: FunctionBody) -> Function {
    Function { name, arguments, may_give_nodes: false, body }
}

const fn nodes(name: &'static str, arguments: RangeInclusive<usize>, body: FunctionBody) -> Function {
    Function { name, arguments, may_give_nodes: true, body }
}

fn owned<'a>(text: impl Into<String>) -> XPathValue<'a> {
    Text(text.into().into())
}

fn files<'a>(files: impl Iterator<Item = &'a FileFacts>) -> XPathValue<'a> {
    Items(files.map(Item::File).collect::<items::Items>().in_order())
}

fn elements<'a>(elements: impl Iterator<Item = Element<'a>>) -> XPathValue<'a> {
    Items(elements.map(Item::Node).collect::<items::Items>().in_order())
}

const MANY: usize = usize::MAX;

/// No XPath can come by a folder without one of these.
pub const OF_FOLDERS: [&str; 3] = ["folders", "top-folder", "folder-of"];

pub static ALL: &[Function] = &[
    value("last", 0..=0, |c| Number(c.focus.size as f64)),
    value("position", 0..=0, |c| Number(c.focus.position as f64)),
    value("count", 1..=1, |c| Number(c.items().len() as f64)),
    value("local-name", 0..=1, |c| Text(c.name().1.into())),
    value("namespace-uri", 0..=1, |c| Text(c.name().0.into())),
    value("name", 0..=1, |c| match c.items().next() {
        Some(Item::Node(element)) if element.node.is_element() => Text(element.written_name().into()),
        Some(Item::Attribute(_, attribute)) => Text(attribute.written_name().into()),
        _ => Text(c.name().1.into()),
    }),
    value("string", 0..=1, |c| Text(c.text(0))),
    value("untrimmed", 0..=1, |c| match c.items().next() {
        Some(item) => Text(item.untrimmed_text()),
        None => Text(c.text(0)),
    }),
    value("concat", 2..=MANY, |c| owned(c.values.iter().map(XPathValue::text).collect::<String>())),
    value("starts-with", 2..=2, |c| Truth(c.text(0).starts_with(&*c.text(1)))),
    value("ends-with", 2..=2, |c| Truth(c.text(0).ends_with(&*c.text(1)))),
    value("contains", 2..=2, |c| Truth(contains(&c.text(0), &c.text(1)))),
    value("substring-before", 2..=2, |c| owned(c.text(0).split_once(&*c.text(1)).map_or("", |(before, _)| before))),
    value("substring-after", 2..=2, |c| owned(c.text(0).split_once(&*c.text(1)).map_or("", |(_, after)| after))),
    value("substring", 2..=3, |c| {
        let first = round(c.values[1].number());
        let end = c.values.get(2).map_or(f64::INFINITY, |length| first + round(length.number()));
        owned(
            c.text(0)
                .chars()
                .zip(1..)
                .filter(|(_, at)| (first..end).contains(&f64::from(*at)))
                .map(|(character, _)| character)
                .collect::<String>(),
        )
    }),
    value("string-length", 0..=1, |c| Number(c.text(0).chars().count() as f64)),
    value("normalize-space", 0..=1, |c| owned(c.text(0).split_ascii_whitespace().collect::<Vec<_>>().join(" "))),
    value("translate", 3..=3, |c| {
        let (from, to) = (c.text(1), c.text(2));
        let translate = |character| {
            from.chars().position(|other| other == character).map_or(Some(character), |at| to.chars().nth(at))
        };
        owned(c.text(0).chars().filter_map(translate).collect::<String>())
    }),
    value("lower-case", 1..=1, |c| owned(c.text(0).to_lowercase())),
    value("upper-case", 1..=1, |c| owned(c.text(0).to_uppercase())),
    value("matches", 2..=2, |c| Truth(c.pattern().is_some_and(|pattern| pattern.is_match(&c.text(0))))),
    value("replace", 3..=3, |c| {
        owned(c.pattern().map(|pattern| pattern.replaced(&c.text(0), &unescaped(c.text(2)))).unwrap_or_default())
    }),
    value("string-join", 2..=2, |c| owned(c.values[0].texts().join(&c.text(1)))),
    value("has-token", 2..=2, |c| {
        let wanted = c.values[1].texts();
        Truth(
            c.values[0]
                .texts()
                .iter()
                .flat_map(|list| list.split_ascii_whitespace())
                .any(|token| wanted.iter().any(|w| w == token)),
        )
    }),
    value("is-one-of", 2..=MANY, |c| {
        let found = c.values[0].texts();
        Truth(c.values[1..].iter().flat_map(XPathValue::texts).any(|allowed| found.contains(&allowed)))
    }),
    value("is-language-code", 1..=1, |c| Truth(languages::is_code(&c.text(0)))),
    value("boolean", 1..=1, |c| Truth(c.values[0].truth())),
    value("not", 1..=1, |c| Truth(!c.values[0].truth())),
    value("true", 0..=0, |_| Truth(true)),
    value("false", 0..=0, |_| Truth(false)),
    value("number", 0..=1, |c| Number(c.number())),
    value("sum", 1..=1, |c| Number(c.items().map(|item| number_in(&item.text())).fold(0.0, |sum, it| sum + it))),
    value("floor", 1..=1, |c| Number(c.number().floor())),
    value("ceiling", 1..=1, |c| Number(c.number().ceil())),
    value("round", 1..=1, |c| Number(round(c.number()))),
    value("roman", 1..=1, |c| Number(roman(&c.text(0)).unwrap_or(f64::NAN))),
    value("days-since", 1..=1, |c| Number(days_since(&c.text(0)).unwrap_or(f64::NAN))),
    value("abs", 1..=1, |c| Number(c.number().abs())),
    // `Function::call` does its work.
    nodes("if", 3..=MANY, |_| Items(items::Items::None)),
    nodes("current", 0..=0, |c| Items(c.focus.current.into_iter().collect())),
    nodes("distinct", 1..=1, |c| {
        let mut seen = HashSet::default();
        Items(c.items().filter(|item| seen.insert(item.text())).collect())
    }),
    nodes("id", 1..=1, |c| {
        let holder = c.elements().next().or_else(|| c.focus.item?.element());
        let texts = c.values[0].texts();
        elements(
            texts.iter().flat_map(|ids| ids.split_ascii_whitespace()).filter_map(|id| holder?.document.with_id(id)),
        )
    }),
    nodes("referrers", 1..=1, |c| elements(c.elements().flat_map(|element| element.document.referring_to(element)))),
    nodes("doc", 1..=1, |c| elements(c.scope.view.documents_of_kind(&c.text(0)).map(Document::top))),
    nodes("files", 0..=MANY, |c| match c.expressions {
        [] => files(c.scope.view.files.iter()),
        _ => files(c.values.iter().flat_map(|role| c.scope.view.in_role(&role.text())).copied()),
    }),
    nodes("named", 1..=1, |c| files(c.values[0].texts().iter().flat_map(|name| c.scope.view.named(name)))),
    nodes("below", 1..=1, |c| files(c.files().flat_map(|file| c.scope.view.below(file)))),
    nodes("folders", 0..=0, |c| files(c.scope.view.folders.iter())),
    nodes("top-folder", 0..=0, |c| files(c.scope.view.folders.iter().take(1))),
    nodes("folder-of", 1..=1, |c| files(c.files().filter_map(|file| c.scope.view.folder_of(file)))),
    nodes("folders-in", 1..=1, |c| files(c.files().flat_map(|folder| folder.holds(c.scope.view.folders)))),
    nodes("files-in", 1..=1, |c| files(c.files().flat_map(|folder| folder.holds(c.scope.view.files)))),
    nodes("files-under", 1..=1, |c| files(c.files().flat_map(|folder| folder.beneath(c.scope.view.files)))),
    nodes("own-file", 0..=1, |c| files(c.elements().filter_map(|element| c.scope.view.at(element.document.path())))),
    nodes("file", 1..=1, |c| {
        let lister =
            |element: Element<'_>| element.ancestors().take(2).find_map(|element| c.scope.view.listed_by(element));
        let pointed = |element: Element<'_>| {
            c.scope.view.listed_by(element.document.with_id(&element.attribute("FILEID")?.text)?)
        };
        files(c.elements().filter_map(|element| pointed(element).or_else(|| lister(element))))
    }),
    nodes("listing", 1..=1, |c| {
        let listings = c.files().flat_map(|file| &file.listings);
        elements(listings.filter_map(|(document, node)| c.scope.view.document(document)?.element(*node)))
    }),
    nodes("xml", 1..=1, |c| elements(c.files().filter_map(|file| Some(c.scope.view.document(&file.path)?.top())))),
];

/// A search for one character needs no setting up.
pub(super) fn contains(text: &str, part: &str) -> bool {
    if let [byte] = part.as_bytes() { text.bytes().any(|other| other == *byte) } else { text.contains(part) }
}

/// A half goes up, and the sign of a zero is kept.
fn round(number: f64) -> f64 {
    let below = number.floor();
    (below + f64::from(number - below >= 0.5)).copysign(number)
}

/// In the new text of XPath 2.0's `replace()`, a backslash makes the next `$` or backslash plain text.
fn unescaped(new: Cow<'_, str>) -> Cow<'_, str> {
    if !new.contains('\\') {
        return new;
    }
    Vec::from_iter(new.split(r"\\").map(|piece| piece.replace(r"\$", "$$"))).join(r"\").into()
}

/// Only the day counts, so a time and a time zone may follow it. Days before 1970 are unknown.
fn days_since(date: &str) -> Option<f64> {
    let day = |time: SystemTime| Some((time.duration_since(UNIX_EPOCH).ok()?.as_secs() / 86_400) as f64);
    Some(day(SystemTime::now())? - day(humantime::parse_rfc3339(&format!("{}T00:00:00Z", date.get(..10)?)).ok()?)?)
}

fn roman(numeral: &str) -> Option<f64> {
    let digit = |letter| Some([1.0, 5.0, 10.0, 50.0, 100.0, 500.0, 1000.0]["IVXLCDM".find(letter)?]);
    let digits: Vec<f64> = numeral.chars().map(digit).collect::<Option<_>>()?;
    let signed =
        |(at, value): (usize, &f64)| if digits.get(at + 1).is_some_and(|next| next > value) { -value } else { *value };
    digits.iter().enumerate().map(signed).reduce(|sum, value| sum + value)
}
