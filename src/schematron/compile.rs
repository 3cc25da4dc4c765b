//! Compiles a schema: its phase, variables, functions, keys, patterns and rules.

use std::path::Path;

use foldhash::HashMap;
use twox_hash::XxHash3_64;

use super::assertions::RuleSite;
use super::scope::{GlobalNames, RulesCompiler};
use super::written::{RulesReader, SCHEMATRON, WrittenElement, XSLT, refusal};
use super::{ActivePattern, ContextRule, DeadPattern, RulePart, Schematron};
use crate::diagnostic::Error;
use crate::xpath2::{Dialect, KeyDefinition, LocalFiles, Program, Term, UserFunction, normalize_space, parse_pattern};

const MOST_EXTENDS: usize = 30;

/// A pattern, with the element that has its rules. That is another if it is the instance of an abstract pattern.
struct PatternInstance<'w> {
    own: &'w WrittenElement,
    body: &'w WrittenElement,
    variables: GlobalNames,
}

fn is_abstract(element: &WrittenElement) -> bool {
    element.value("abstract") == Some("true")
}

fn variables(parent: &WrittenElement) -> impl Iterator<Item = &WrittenElement> {
    parent.children().filter(|it| matches!(it.name.expanded(), (SCHEMATRON, "let") | (XSLT, "variable" | "param")))
}

/// Numbers the variables of an element from `first`.
fn variable_names(parent: &WrittenElement, first: usize) -> Result<GlobalNames, Error> {
    let mut names = GlobalNames::default();
    for (number, variable) in (first..).zip(variables(parent)) {
        let name = variable.required("name")?;
        if names.insert(name.value.trim().to_owned(), number).is_some() {
            return Err(refusal(&name.span, format!("the variable ${} is defined twice", name.value)));
        }
    }
    Ok(names)
}

pub fn load(path: &Path, phase: Option<&str>) -> Result<Schematron, Error> {
    let files = LocalFiles::beside(path);
    let digest = XxHash3_64::oneshot(phase.unwrap_or_default().as_bytes());
    let mut reader = RulesReader { files: &files, digest, bytes: 0 };
    let (schema, digest) = (&reader.read(path, None, 0)?, reader.digest);
    if schema.name_in(SCHEMATRON) != "schema" {
        return Err(refusal(
            &schema.span,
            format!("this is not ISO Schematron, whose root is <schema> in {SCHEMATRON}"),
        ));
    }
    schema.allow_only(
        &["ns", "let", "phase", "pattern", "rules", "diagnostics", "properties"],
        &["key", "function", "variable", "param", "template", "output"],
    )?;
    let dialect = match schema.value("queryBinding").map(str::to_lowercase).as_deref() {
        None | Some("xslt" | "xslt1" | "exslt" | "xpath") => Dialect::XPath1,
        Some("xslt2" | "xslt3" | "xpath2" | "xpath3" | "xpath31") => Dialect::XPath2,
        Some(other) => {
            let message = format!("the binding \"{other}\" is not supported; xslt, exslt, xslt2 and xslt3 are");
            return Err(refusal(&schema.required("queryBinding")?.span, message));
        }
    };
    let (namespaces, globals, locals, parameters, dead_patterns, names_oai) = Default::default();
    let program = Program::new(dialect, files);
    let mut compiler =
        RulesCompiler { schema, program, namespaces, globals, locals, parameters, bytes: 0, dead_patterns, names_oai };
    for ns in schema.named("ns") {
        compiler.namespaces.insert(ns.required("prefix")?.value.trim(), &ns.required("uri")?.value);
    }
    let patterns = compiler.patterns(chosen_phase(schema, phase)?)?;
    let RulesCompiler { program, dead_patterns, .. } = compiler;
    let rules =
        Schematron { path: path.to_owned(), digest: program.files.digest(digest), dead_patterns, program, patterns };
    if rules.rules().next().is_none() {
        return Err(refusal(&schema.span, "no active rule has an <assert> or a <report>, so nothing would be checked"));
    }
    Ok(rules)
}

fn chosen_phase<'w>(schema: &'w WrittenElement, named: Option<&str>) -> Result<Option<&'w WrittenElement>, Error> {
    match named.filter(|name| *name != "DEFAULT").or(schema.value("defaultPhase")) {
        None | Some("ALL" | "#ALL") => Ok(None),
        Some(name) => match schema.named("phase").find(|phase| phase.value("id") == Some(name)) {
            None => Err(refusal(&schema.span, format!("no phase is called \"{name}\""))),
            phase => Ok(phase),
        },
    }
}

impl<'w> RulesCompiler<'w> {
    fn declare(&mut self, parent: &WrittenElement) -> Result<GlobalNames, Error> {
        let names = variable_names(parent, self.program.globals.len())?;
        self.grow(parent, names.len() * 100)?;
        self.program.globals.extend(names.iter().map(|_| Term::literal("")));
        Ok(names)
    }

    /// Compiles the variables that `names` declares, and leaves them in scope.
    fn define(&mut self, parent: &WrittenElement, names: GlobalNames) -> Result<(), Error> {
        let first = names.values().min().copied().unwrap_or_default();
        self.globals.push(names);
        for (number, variable) in (first..).zip(variables(parent)) {
            if variable.value("required") == Some("yes") {
                return Err(refusal(
                    &variable.span,
                    "a parameter cannot be given from outside, so it needs a value here",
                ));
            }
            self.program.globals[number] = self.variable(variable)?;
        }
        Ok(())
    }

    fn instances(&mut self, phase: Option<&WrittenElement>) -> Result<Vec<PatternInstance<'w>>, Error> {
        let (schema, mut active, mut instances) = (self.schema, Vec::new(), Vec::new());
        let find = |id: &str, wants_abstract: bool| {
            schema.named("pattern").find(|it| it.value("id") == Some(id.trim()) && is_abstract(it) == wants_abstract)
        };
        if let Some(phase) = phase {
            phase.allow_only(&["let", "active"], &[])?;
            phase.refuse_attributes(&["from", "when"])?;
            for element in phase.named("active") {
                let id = element.required("pattern")?;
                let unknown = || refusal(&id.span, format!("no pattern is called \"{}\"", id.value));
                active.push(find(&id.value, false).ok_or_else(unknown)?.value("id"));
            }
        }
        for own in schema
            .named("pattern")
            .filter(|it| !is_abstract(it) && (phase.is_none() || active.contains(&it.value("id"))))
        {
            let mut body = own;
            if let Some(base) = own.attribute("is-a") {
                own.allow_only(&["param"], &[])?;
                let Some(found) = find(&base.value, true) else {
                    let (id, wanted) = (own.value("id").unwrap_or_default().to_owned(), base.value.clone());
                    self.dead_patterns.push(DeadPattern { id, wanted, written_at: base.span.clone() });
                    continue;
                };
                body = found;
            }
            body.allow_only(&["let", "rule"], &["variable"])?;
            [own, body].iter().try_for_each(|it| it.refuse_attributes(&["documents"]))?;
            instances.push(PatternInstance { own, body, variables: self.declare(body)? });
        }
        Ok(instances)
    }

    fn patterns(&mut self, phase: Option<&WrittenElement>) -> Result<Vec<ActivePattern>, Error> {
        let (schema, instances) = (self.schema, self.instances(phase)?);
        // A variable that only one pattern has may be used in the others too.
        let mut shared: HashMap<&String, Option<usize>> = HashMap::default();
        for (name, number) in instances.iter().flat_map(|instance| &instance.variables) {
            shared.entry(name).and_modify(|only| *only = None).or_insert(Some(*number));
        }
        self.globals.push(shared.into_iter().filter_map(|(name, only)| Some((name.clone(), only?))).collect());
        let of_phase = phase.map(|phase| self.declare(phase)).transpose()?;
        self.globals.extend(of_phase.clone());
        let of_schema = self.declare(schema)?;
        self.declare_functions_and_keys()?;
        self.define(schema, of_schema)?;
        self.define_functions_and_keys()?;
        self.define_templates()?;
        phase.zip(of_phase).map_or(Ok(()), |(phase, names)| self.define(phase, names))?;
        let globals_name_oai = self.names_oai.get();
        let pattern = |instance| {
            self.names_oai.set(globals_name_oai);
            self.pattern(instance)
        };
        instances.into_iter().map(pattern).collect()
    }

    pub(super) fn declarations(&self, name: &'static str) -> impl Iterator<Item = &'w WrittenElement> + use<'w> {
        self.schema.children().filter(move |it| it.name_in(XSLT) == name)
    }

    fn declare_functions_and_keys(&mut self) -> Result<(), Error> {
        for function in self.declarations("function") {
            let parameters =
                function.children().filter(|it| it.name_in(XSLT) == "param").map(|it| self.declared_type(it));
            let (parameters, name) = (parameters.collect::<Result<Vec<_>, _>>()?, self.declared_name(function)?);
            let is_same =
                |it: &UserFunction| it.name.expanded() == name.expanded() && it.parameters.len() == parameters.len();
            if self.program.functions.iter().any(is_same) {
                return Err(refusal(&function.span, format!("the function {}() is defined twice", name.written())));
            }
            self.program.functions.push(UserFunction { name, parameters, body: Term::literal("") });
        }
        for key in self.declarations("key") {
            key.refuse_attributes(&["collation", "composite"])?;
            self.program.keys.insert(key.required("name")?.value.clone(), Vec::new());
        }
        Ok(())
    }

    fn define_functions_and_keys(&mut self) -> Result<(), Error> {
        for (number, function) in self.declarations("function").enumerate() {
            function.children().filter(|it| it.name_in(XSLT) == "param").try_for_each(|it| self.add_local(it))?;
            let body = self.constructor(function, "param")?;
            self.program.functions[number].body = self.converted(function, body)?;
            self.locals.clear();
        }
        for key in self.declarations("key") {
            let pattern = self.attribute(key, "match", parse_pattern)?;
            let value = if key.content.is_empty() || key.attribute("use").is_some() {
                self.xpath(key, "use")?
            } else {
                self.constructor(key, "")?
            };
            self.program
                .keys
                .entry(key.required("name")?.value.clone())
                .or_default()
                .push(KeyDefinition { pattern, value });
        }
        Ok(())
    }

    fn pattern(
        &mut self,
        PatternInstance { own, body, variables }: PatternInstance<'w>,
    ) -> Result<ActivePattern, Error> {
        self.parameters.clear();
        for parameter in own.named("param") {
            self.parameters.insert(parameter.required("name")?.value.trim(), &parameter.required("value")?.value);
        }
        self.define(body, variables)?;
        let (id, mut rules) = (own.value("id"), Vec::new());
        for rule in body.named("rule").filter(|rule| !is_abstract(rule)) {
            let pattern = self.attribute(rule, "context", parse_pattern)?;
            let written = rule.required("context")?;
            let context = normalize_space(&self.filled(rule, &written.value)?);
            let mut parts = Vec::new();
            self.add_parts(rule, &RuleSite { pattern: body, pattern_id: id, rule, context: &context }, 0, &mut parts)?;
            self.locals.clear();
            rules.push(ContextRule { context, written_at: written.span.clone(), pattern, body: parts });
        }
        self.globals.pop();
        Ok(ActivePattern { id: id.map(str::to_owned), rules, names_oai: self.names_oai.get() })
    }

    fn add_parts(
        &mut self,
        rule: &WrittenElement,
        site: &RuleSite<'_>,
        depth: usize,
        parts: &mut Vec<RulePart>,
    ) -> Result<(), Error> {
        rule.allow_only(&["let", "assert", "report", "extends"], &["variable"])?;
        rule.refuse_attributes(&["visit-each"])?;
        variable_names(rule, 0)?;
        for child in rule.children() {
            self.grow(child, 0)?;
            match child.name.expanded() {
                (SCHEMATRON, "let") | (XSLT, "variable") => {
                    parts.push(RulePart::Variable(self.variable(child)?));
                    self.add_local(child)?;
                }
                (SCHEMATRON, "assert" | "report") => {
                    parts.push(RulePart::Assertion(Box::new(self.assertion(child, site)?)))
                }
                (SCHEMATRON, "extends") => {
                    let (id, schema) = (child.required("rule")?, self.schema);
                    let holders =
                        [site.pattern].into_iter().chain(schema.named("rules")).chain(schema.named("pattern"));
                    let mut known = holders.flat_map(|it| it.named("rule"));
                    match known.find(|it| is_abstract(it) && it.value("id") == child.value("rule")) {
                        Some(base) if depth < MOST_EXTENDS => self.add_parts(base, site, depth + 1, parts)?,
                        Some(_) => return Err(refusal(&id.span, "these rules extend each other in a circle")),
                        None => {
                            return Err(refusal(&id.span, format!("no abstract rule is called \"{}\"", id.value)));
                        }
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }
}
