//! What names mean at one place in the rules, and compiling an XPath there.

use std::cell::Cell;

use foldhash::HashMap;

use super::DeadPattern;
use super::written::{WrittenAttribute, WrittenElement, XSLT, refusal};
use crate::diagnostic::Error;
use crate::xpath2::{Program, StaticNames, SyntaxFault, Term, parse};

const USUAL_PREFIXES: [(&str, &str); 3] = [
    ("xml", "http://www.w3.org/XML/1998/namespace"),
    ("xs", "http://www.w3.org/2001/XMLSchema"),
    ("fn", "http://www.w3.org/2005/xpath-functions"),
];

const OAI_PMH: &str = "http://www.openarchives.org/OAI/2.0/";

/// Abstract patterns and rules may grow to this many bytes in all.
const MOST_BYTES: usize = 30_000_000;

pub type GlobalNames = HashMap<String, usize>;

pub struct RulesCompiler<'w> {
    pub schema: &'w WrittenElement,
    pub program: Program,
    pub namespaces: HashMap<&'w str, &'w str>,
    /// The last of these that has a name gives its meaning.
    pub globals: Vec<GlobalNames>,
    pub locals: Vec<String>,
    /// These are the values of an abstract pattern's parameters.
    pub parameters: HashMap<&'w str, &'w str>,
    pub bytes: usize,
    pub dead_patterns: Vec<DeadPattern>,
    /// An XPath has used the namespace of OAI-PMH.
    pub names_oai: Cell<bool>,
}

type XPathReader<T> = fn(&str, &StaticNames<'_>, &mut Program) -> Result<T, SyntaxFault>;

impl RulesCompiler<'_> {
    pub fn grow(&mut self, element: &WrittenElement, bytes: usize) -> Result<(), Error> {
        self.bytes += bytes + 20;
        if self.bytes > MOST_BYTES { Err(refusal(&element.span, "the rules grow too large here")) } else { Ok(()) }
    }

    /// Puts the values of the parameters in place of their names.
    pub fn filled(&mut self, element: &WrittenElement, text: &str) -> Result<String, Error> {
        self.grow(element, text.len())?;
        let mut parts = text.split('$');
        let mut all = parts.next().unwrap_or_default().to_owned();
        for part in parts {
            let end = part.find(|it: char| !it.is_alphanumeric() && !"_-.".contains(it)).unwrap_or(part.len());
            let name = part[..end].trim_end_matches('.');
            match self.parameters.get(name).copied() {
                Some(value) => {
                    self.grow(element, value.len())?;
                    all.extend([value, &part[name.len()..]]);
                }
                None => all.extend(["$", part]),
            }
        }
        Ok(all)
    }

    pub fn filled_value(&mut self, element: &WrittenElement, name: &str) -> Result<Option<String>, Error> {
        element.value(name).map(|value| self.filled(element, value)).transpose()
    }

    /// `text` is the value of the attribute, or a part of it.
    pub fn read<T>(
        &mut self,
        element: &WrittenElement,
        attribute: &WrittenAttribute,
        text: &str,
        reader: XPathReader<T>,
    ) -> Result<T, Error> {
        let text = self.filled(element, text)?;
        let namespace = |prefix: &str| {
            let uri = namespace_of(&self.namespaces, element, prefix);
            self.names_oai.update(|before| before || uri.as_deref() == Some(OAI_PMH));
            uri
        };
        let global = |name: &str| self.globals.iter().rev().find_map(|names| names.get(name).copied());
        let names = StaticNames {
            namespace: &namespace,
            default_namespace: &element.default_namespace,
            global: &global,
            locals: &self.locals,
            file: element.span.path(),
        };
        reader(&text, &names, &mut self.program).map_err(|SyntaxFault { at, message }| {
            let mut span = attribute.span.clone();
            // The offset holds in the file only if the text is as long there.
            if span.range.len() == text.len() && at < text.len() {
                span.range.start += at;
            }
            refusal(&span, message)
        })
    }

    pub fn attribute<T>(&mut self, element: &WrittenElement, name: &str, reader: XPathReader<T>) -> Result<T, Error> {
        let attribute = element.required(name)?;
        self.read(element, attribute, &attribute.value, reader)
    }

    pub fn xpath(&mut self, element: &WrittenElement, name: &str) -> Result<Term, Error> {
        self.attribute(element, name, parse)
    }
}

/// Schematron takes its prefixes from `ns`, and XSLT from `xmlns`. Each falls back on the other.
pub fn namespace_of(declared: &HashMap<&str, &str>, element: &WrittenElement, prefix: &str) -> Option<String> {
    let in_scope = element.prefixes.iter().find(|(own, _)| own == prefix).map(|(_, uri)| &**uri);
    // The prefix `xml` cannot be bound to anything else.
    let declared = declared.get(prefix).copied().filter(|_| prefix != "xml");
    let found = if *element.name.uri == *XSLT { in_scope.or(declared) } else { declared.or(in_scope) };
    found.or_else(|| USUAL_PREFIXES.iter().find(|(own, _)| *own == prefix).map(|(_, uri)| *uri)).map(str::to_owned)
}
