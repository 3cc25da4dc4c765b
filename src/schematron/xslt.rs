//! Compiles the XSLT that may stand in variables, functions, keys and properties.

use std::sync::Arc;

use super::scope::{RulesCompiler, namespace_of};
use super::written::{SCHEMATRON, WrittenAttribute, WrittenContent, WrittenElement, XSLT, refusal};
use crate::diagnostic::Error;
use crate::xpath2::{
    Dialect, GroupLoop, GroupingWay, NodeKind, NodeName, SequenceType, SortKey, StringAnalysis, Term, TermKind, parse,
    parse_type,
};

const MOST_LOCALS: usize = 500;

pub fn joined(content: Term, separator: &str) -> Term {
    TermKind::Joined(Box::new([content, Term::literal(separator)])).into()
}

pub fn node(kind: NodeKind, name: Option<Arc<NodeName>>, content: Term) -> Term {
    TermKind::Construct(kind, name, Box::new(content)).into()
}

fn list(mut terms: Vec<Term>) -> Term {
    if terms.len() == 1 { terms.remove(0) } else { TermKind::List(terms).into() }
}

fn is_blank(content: &WrittenContent) -> bool {
    matches!(content, WrittenContent::Text(text) if text.trim_ascii().is_empty())
}

impl RulesCompiler<'_> {
    pub fn declared_type(&mut self, element: &WrittenElement) -> Result<Option<SequenceType>, Error> {
        element.attribute("as").map(|_| self.attribute(element, "as", parse_type)).transpose()
    }

    pub fn converted(&mut self, element: &WrittenElement, value: Term) -> Result<Term, Error> {
        Ok(match self.declared_type(element)? {
            Some(wanted) => TermKind::Convert(Box::new(value), wanted).into(),
            None => value,
        })
    }

    /// Gives the value of a `let`, an `xsl:variable` or a global `xsl:param`.
    pub fn variable(&mut self, element: &WrittenElement) -> Result<Term, Error> {
        let value = match ["value", "select"].into_iter().find(|name| element.attribute(name).is_some()) {
            Some(name) => self.xpath(element, name)?,
            None if element.attribute("as").is_some() => self.constructor(element, "")?,
            None if element.content.iter().all(is_blank) => Term::literal(""),
            None => node(NodeKind::Document, None, self.constructor(element, "")?),
        };
        self.converted(element, value)
    }

    pub fn add_local(&mut self, element: &WrittenElement) -> Result<(), Error> {
        self.locals.push(element.required("name")?.value.trim().to_owned());
        if self.locals.len() > MOST_LOCALS {
            Err(refusal(&element.span, "there are too many variables here"))
        } else {
            Ok(())
        }
    }

    /// Compiles the content of an element, without the XSLT elements that are called `skipped`.
    pub fn constructor(&mut self, parent: &WrittenElement, skipped: &str) -> Result<Term, Error> {
        self.sequence(parent, &parent.content, skipped)
    }

    fn sequence(&mut self, parent: &WrittenElement, content: &[WrittenContent], skipped: &str) -> Result<Term, Error> {
        let mut terms = Vec::new();
        for (index, part) in content.iter().enumerate().filter(|(_, part)| !is_blank(part)) {
            match part {
                WrittenContent::Text(text) => {
                    terms.push(node(NodeKind::Text, None, Term::literal(self.filled(parent, text)?)))
                }
                WrittenContent::Element(element) if element.name.expanded() == (XSLT, skipped) => {}
                WrittenContent::Element(element) if element.name_in(XSLT) == "variable" => {
                    let value = self.variable(element)?;
                    self.add_local(element)?;
                    let rest = self.sequence(parent, &content[index + 1..], skipped)?;
                    self.locals.pop();
                    terms.push(TermKind::Let(Box::new([value, rest])).into());
                    break;
                }
                WrittenContent::Element(element) => terms.push(self.instruction(element)?),
            }
        }
        Ok(list(terms))
    }

    /// Gives the text of an element that has either `select` or content.
    fn simple_content(&mut self, element: &WrittenElement) -> Result<Term, Error> {
        let (content, usual) = match element.attribute("select") {
            Some(_) if self.program.dialect == Dialect::XPath1 => (self.xpath(element, "select")?.first_item(), " "),
            Some(_) => (self.xpath(element, "select")?, " "),
            None => (self.constructor(element, "")?, ""),
        };
        Ok(TermKind::Joined(Box::new([content, self.template_or(element, "separator", usual)?])).into())
    }

    pub fn instruction(&mut self, element: &WrittenElement) -> Result<Term, Error> {
        self.grow(element, 0)?;
        let text = |content| node(NodeKind::Text, None, content);
        if *element.name.uri == *XSLT {
            element.refuse_attributes(&["collation", "use-attribute-sets"])?;
        }
        Ok(match element.name.expanded() {
            (SCHEMATRON, "name") if element.attribute("path").is_some() => {
                text(joined(self.xpath(element, "path")?, " "))
            }
            (SCHEMATRON, "name") => {
                let name =
                    WrittenAttribute { name: element.name.clone(), value: String::new(), span: element.span.clone() };
                text(self.read(element, &name, "name()", parse)?)
            }
            (SCHEMATRON, "value-of") => {
                element.required("select").and_then(|_| self.simple_content(element)).map(text)?
            }
            (SCHEMATRON, "emph" | "span" | "dir") => self.constructor(element, "")?,
            (XSLT, "value-of") => text(self.simple_content(element)?),
            (XSLT, "text") => {
                let parts = element
                    .content
                    .iter()
                    .filter_map(|it| if let WrittenContent::Text(text) = it { Some(&**text) } else { None });
                text(Term::literal(self.filled(element, &String::from_iter(parts))?))
            }
            (XSLT, "sequence") => self.xpath(element, "select")?,
            (XSLT, "copy-of") => TermKind::Copy(Box::new(self.xpath(element, "select")?)).into(),
            (XSLT, "if") => TermKind::Choose(vec![self.branch(element)?]).into(),
            (XSLT, "choose") => {
                element.allow_only(&[], &["when", "otherwise"])?;
                TermKind::Choose(element.children().map(|it| self.branch(it)).collect::<Result<_, _>>()?).into()
            }
            (XSLT, "for-each") => {
                let keys = self.sort_keys(element)?;
                TermKind::ForEach(Box::new([self.xpath(element, "select")?, self.constructor(element, "sort")?]), keys)
                    .into()
            }
            (XSLT, "for-each-group") => self.grouping(element)?,
            (XSLT, "call-template") => self.template_call(element)?,
            (XSLT, "analyze-string") => self.analysis(element)?,
            (XSLT, "element") => {
                node(NodeKind::Element, Some(self.declared_name(element)?), self.constructor(element, "")?)
            }
            (XSLT, "attribute") => {
                node(NodeKind::Attribute, Some(self.declared_name(element)?), self.simple_content(element)?)
            }
            (XSLT, "message") => match (self.simple_content(element)?, element.value("terminate")) {
                (_, None | Some("no")) => list(Vec::new()),
                (message, _) => TermKind::Stop(Box::new(message)).into(),
            },
            (XSLT, _) | (SCHEMATRON, "let" | "assert" | "report" | "rule" | "pattern") => {
                return Err(element.unsupported());
            }
            // Where Schematron's namespace is the default, the elements of a table in a variable are in it too.
            _ => {
                let mut content = Vec::new();
                for attribute in element.attributes.iter().filter(|it| *it.name.uri != *XSLT) {
                    content.push(node(
                        NodeKind::Attribute,
                        Some(attribute.name.clone()),
                        self.template(element, attribute)?,
                    ));
                }
                content.push(self.constructor(element, "")?);
                node(NodeKind::Element, Some(element.name.clone()), list(content))
            }
        })
    }

    fn branch(&mut self, element: &WrittenElement) -> Result<[Term; 2], Error> {
        let test =
            if element.name_in(XSLT) == "otherwise" { Term::literal(true) } else { self.xpath(element, "test")? };
        Ok([test, self.constructor(element, "")?])
    }

    fn grouping(&mut self, element: &WrittenElement) -> Result<Term, Error> {
        element.refuse_attributes(&["group-starting-with", "group-ending-with", "composite"])?;
        let (way, attribute) = match element.attribute("group-adjacent") {
            Some(_) => (GroupingWay::Adjacent, "group-adjacent"),
            None => (GroupingWay::ByValue, "group-by"),
        };
        let (items, key) = (self.xpath(element, "select")?, self.xpath(element, attribute)?);
        let (order, body) = (self.sort_keys(element)?, self.constructor(element, "sort")?);
        Ok(TermKind::ForEachGroup(Box::new(GroupLoop { items, way, key, order, body })).into())
    }

    fn sort_keys(&mut self, parent: &WrittenElement) -> Result<Vec<SortKey>, Error> {
        parent.children().filter(|it| it.name_in(XSLT) == "sort").map(|it| self.sort_key(it)).collect()
    }

    fn sort_key(&mut self, element: &WrittenElement) -> Result<SortKey, Error> {
        element.refuse_attributes(&["lang", "collation", "case-order"])?;
        let is = |name, usual, other| match element.value(name) {
            Some(value) if value != usual && value != other => {
                Err(refusal(&element.span, format!("{name}=\"{value}\" is not supported")))
            }
            value => Ok(value == Some(other)),
        };
        let value = if element.attribute("select").is_some() {
            self.xpath(element, "select")?
        } else if element.content.iter().all(is_blank) {
            TermKind::ContextItem.into()
        } else {
            self.constructor(element, "")?
        };
        Ok(SortKey {
            value: if element.value("data-type") == Some("text") { joined(value.first_item(), "") } else { value },
            is_numeric: is("data-type", "text", "number")?,
            is_descending: is("order", "ascending", "descending")?,
        })
    }

    fn analysis(&mut self, element: &WrittenElement) -> Result<Term, Error> {
        element.allow_only(&[], &["matching-substring", "non-matching-substring"])?;
        let mut part = |name| match element.children().find(|it| it.name_in(XSLT) == name) {
            Some(part) => self.constructor(part, ""),
            None => Ok(list(Vec::new())),
        };
        let (matching, other) = (part("matching-substring")?, part("non-matching-substring")?);
        let (regex, flags) =
            (self.template(element, element.required("regex")?)?, self.template_or(element, "flags", "")?);
        let input = self.xpath(element, "select")?;
        Ok(TermKind::Analyze(Box::new(StringAnalysis { input, regex, flags, matching, other })).into())
    }

    pub fn declared_name(&self, element: &WrittenElement) -> Result<Arc<NodeName>, Error> {
        let WrittenAttribute { value, span, .. } = element.required("name")?;
        let uri = match (element.value("namespace"), value.split_once(':')) {
            (Some(uri), _) => Some(uri.to_owned()),
            (None, Some((prefix, _))) => namespace_of(&self.namespaces, element, prefix),
            (None, None) => Some(String::new()),
        };
        let uri = uri.filter(|uri| !uri.contains('{') && !value.contains('{'));
        let uri = uri.ok_or_else(|| refusal(span, "this name must be written out, and its prefix declared"))?;
        Ok(NodeName::new(&uri, value.trim()))
    }

    fn template_or(&mut self, element: &WrittenElement, name: &str, usual: &str) -> Result<Term, Error> {
        element.attribute(name).map_or_else(|| Ok(Term::literal(usual)), |attribute| self.template(element, attribute))
    }

    /// Compiles a value that has XPaths in braces.
    fn template(&mut self, element: &WrittenElement, attribute: &WrittenAttribute) -> Result<Term, Error> {
        let (mut parts, mut rest) = (Vec::new(), &*attribute.value);
        while let Some(at) = rest.find(['{', '}']) {
            let (brace, after) = rest[at..].split_at(1);
            parts.push(Term::literal(self.filled(element, &rest[..at])?));
            if let Some(after) = after.strip_prefix(brace) {
                parts.push(Term::literal(brace));
                rest = after;
                continue;
            }
            let mut quote = None;
            let end = after.find(|it| {
                quote = if quote == Some(it) { None } else { quote.or(matches!(it, '"' | '\'').then_some(it)) };
                quote.is_none() && it == '}'
            });
            let end =
                end.filter(|_| brace == "{").ok_or_else(|| refusal(&attribute.span, "a brace here has no partner"))?;
            let value = self.read(element, attribute, &after[..end], parse)?;
            parts.push(joined(if self.program.dialect == Dialect::XPath1 { value.first_item() } else { value }, " "));
            rest = &after[end + 1..];
        }
        parts.push(Term::literal(self.filled(element, rest)?));
        Ok(joined(list(parts), ""))
    }
}
