//! Compiles an `assert` or a `report`: its test, its words, its ID and its severity.

use twox_hash::XxHash3_64;

use super::scope::RulesCompiler;
use super::written::{SCHEMATRON, WrittenContent, WrittenElement, XSLT, refusal};
use super::xslt::{joined, node};
use super::{Assertion, Attachment, ID_PREFIX, TextPart};
use crate::diagnostic::{Error, Rule, Severity, Topic};
use crate::util::paths;
use crate::xpath2::{NodeKind, normalize_space};

/// The rule for which an assertion is compiled. One in an abstract rule is compiled for each that extends it.
pub struct RuleSite<'a> {
    pub pattern: &'a WrittenElement,
    pub pattern_id: Option<&'a str>,
    pub rule: &'a WrittenElement,
    pub context: &'a str,
}

fn severity_named(word: &str) -> Option<Severity> {
    match &*word.to_lowercase() {
        "fatal" | "error" => Some(Severity::Error),
        "warning" | "warn" | "caution" | "nonfatal" => Some(Severity::Warning),
        "info" | "information" | "informational" | "note" | "notice" | "hint" => Some(Severity::Note),
        _ => None,
    }
}

impl RulesCompiler<'_> {
    pub fn assertion(&mut self, element: &WrittenElement, site: &RuleSite<'_>) -> Result<Assertion, Error> {
        let (test, is_report) = (self.xpath(element, "test")?, element.name_in(SCHEMATRON) == "report");
        let written_test = normalize_space(&self.filled_value(element, "test")?.unwrap_or_default());
        let holder = |name| if element.attribute(name).is_some() { element } else { site.rule };
        let [role, flag, level, see] =
            ["role", "flag", "severity", "see"].map(|name| self.filled_value(holder(name), name));
        let (role, flag, level) = (role?, flag?, level?);
        let severity =
            [&level, &role, &flag].into_iter().flatten().find_map(|it| severity_named(it)).unwrap_or(Severity::Error);
        let subject =
            holder("subject").attribute("subject").map(|_| self.xpath(holder("subject"), "subject")).transpose()?;
        let text = self.text(element)?;

        let context = site.context;
        self.grow(element, context.len())?;
        let id = self.filled_value(element, "id")?.filter(|id| !id.is_empty()).unwrap_or_else(|| {
            let hash = XxHash3_64::oneshot(format!("{is_report}\0{context}\0{written_test}").as_bytes()) >> 32;
            format!("{}-{hash:08x}", site.pattern_id.unwrap_or(&element.name.local))
        });
        let words = text.iter().map(|part| if let TextPart::Words(words) = part { words } else { "…" });
        let words = Some(normalize_space(&String::from_iter(words))).filter(|words| !words.is_empty());
        let demand = format!("At each `{context}`, this must be {}: `{written_test}`", !is_report);
        let file = paths::file_name(element.span.path());
        let rule = Rule {
            // A colon and an equals sign would end the ID in --ignore and --severity.
            id: format!("{ID_PREFIX}{}", id.replace([':', '=', ' '], "-")).into(),
            severity,
            about: Topic::Package,
            summary: words.unwrap_or_else(|| demand.clone()).into(),
            explanation: demand.into(),
            help: format!("this is a rule of {file}; `metslint explain` shows its test").into(),
            source: see?.unwrap_or(file).into(),
        };
        let diagnostics = self.attachments(element, "diagnostics", "diagnostic", Self::text)?;
        let properties = self.attachments(element, "properties", "property", |own, property| {
            Ok(node(NodeKind::Document, None, own.constructor(property, "")?))
        })?;
        let written_at = element.required("test")?.span.clone();
        Ok(Assertion {
            rule,
            written_at,
            is_report,
            test,
            written_test,
            role,
            flag,
            subject,
            text,
            diagnostics,
            properties,
        })
    }

    fn text(&mut self, element: &WrittenElement) -> Result<Vec<TextPart>, Error> {
        let mut parts = Vec::new();
        for content in &element.content {
            match content {
                WrittenContent::Text(words) => parts.push(TextPart::Words(self.filled(element, words)?)),
                WrittenContent::Element(child) => match child.name.expanded() {
                    (SCHEMATRON, "emph" | "span" | "dir" | "p") => parts.extend(self.text(child)?),
                    (SCHEMATRON, "name" | "value-of") | (XSLT, _) => {
                        parts.push(TextPart::Value(joined(self.instruction(child)?, "")))
                    }
                    (SCHEMATRON, _) => return Err(child.unsupported()),
                    _ => parts.extend(self.text(child)?),
                },
            }
        }
        Ok(parts)
    }

    /// `list` is the name both of the attribute that has the IDs, and of the element that has their definitions.
    fn attachments<T>(
        &mut self,
        element: &WrittenElement,
        list: &'static str,
        kind: &'static str,
        compile: fn(&mut Self, &WrittenElement) -> Result<T, Error>,
    ) -> Result<Vec<Attachment<T>>, Error> {
        let (ids, schema) = (self.filled_value(element, list)?.unwrap_or_default(), self.schema);
        let attachment = |id: &str| {
            let found = schema.named(list).flat_map(|all| all.named(kind)).find(|it| it.value("id") == Some(id));
            let found = found.ok_or_else(|| refusal(&element.span, format!("no {kind} is called \"{id}\"")))?;
            let language =
                found.attributes.iter().find(|it| it.name.written() == "xml:lang").map(|it| it.value.clone());
            Ok(Attachment { id: id.to_owned(), language, content: compile(self, found)? })
        };
        ids.split_whitespace().map(attachment).collect()
    }
}
