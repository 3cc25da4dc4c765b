//! Holds our XPath to the answers that lxml gives. `tests/xpath/ask_lxml.py` writes those, and explains their form.

use std::path::Path;

use super::*;
use crate::util::limits::Limits;
use crate::xml::Document;

const DOCUMENT: &str = include_str!("../../tests/xpath/document.xml");
const ANSWERS: &str = include_str!("../../tests/xpath/answers.tsv");

fn answer(xpath: &str, document: &Document) -> String {
    let prefixes = [("m", "urn:m"), ("k", "urn:k"), ("xml", crate::xml::ns::XML)];
    let namespaces = prefixes.map(|(prefix, uri)| (prefix.to_owned(), [uri.to_owned()].into()));
    let vocabulary = Vocabulary { namespaces: namespaces.into(), ..Vocabulary::default() };
    let [Ok(expr), Ok(words)] = [xpath, "concat(name(), '=', .)"].map(|it| parse(it, &vocabulary, PackNumber(0)))
    else {
        return "error".into();
    };
    let (view, variables) = (PackageView::new(&[], Vec::new()), Variables::default());
    // A type error does not keep a pack from loading. It is told as a rule that cannot fire.
    let mut survey = XPathSurvey::new(&variables, Reach::OwnDocument(None));
    survey.follow(&expr, &Reach::OwnDocument(None));
    if survey.wanted.iter().any(|it| matches!(it, LookedFor::ItemsFor(_) | LookedFor::ItemsForUnion)) {
        return "error".into();
    }
    let scope = Scope::new(&view, Some(Item::Node(document.root())), None, &variables);
    match scope.evaluate(&expr, scope.start).unwrap() {
        XPathValue::Items(items) => {
            let in_words = items.iter().map(|item| scope.evaluate(&words, Some(*item)).unwrap().text());
            format!("nodes [{}]", Vec::from_iter(in_words).join("; "))
        }
        XPathValue::Text(text) => format!("text [{text}]"),
        XPathValue::Number(number) => format!("number {number:.9}").to_lowercase(),
        XPathValue::Truth(truth) => truth.to_string(),
    }
}

#[test]
fn gives_the_answers_of_lxml() {
    let document = Document::parse(Path::new("a"), DOCUMENT.into(), &Limits::default(), &mut Vec::new()).unwrap();
    let difference = |line: &str| {
        let (xpath, theirs) = line.split_once('\t').unwrap();
        let ours = answer(xpath, &document);
        (ours != theirs).then(|| format!("{xpath}\n  lxml: {theirs}\n  ours: {ours}"))
    };
    let differences = Vec::from_iter(ANSWERS.lines().filter_map(difference));
    assert!(ANSWERS.lines().count() > 400);
    assert!(differences.is_empty(), "{}", differences.join("\n"));
}
