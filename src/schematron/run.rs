//! Runs the patterns on one document.

use foldhash::HashSet;

use super::{ActivePattern, Assertion, Attachment, ContextRule, RulePart, Schematron, TextPart};
use crate::diagnostic::{AssertionRecord, AttachedText, Rule, Span};
use crate::xml::Document;
use crate::xpath2::{
    Failure, Fallible, Machine, NodeRef, SequenceItem, TermFocus, normalize_space, on_deep_stack, table_of,
};

const LONGEST_TEXT: usize = 5000;

pub struct RunSettings {
    /// This is an `xs:dateTime`.
    pub now: String,
    /// Each pattern may take this many steps on a document.
    pub most_steps: u64,
}

#[derive(Default)]
pub struct SchematronOutcome<'s> {
    pub unmet: Vec<UnmetAssertion<'s>>,
    pub failures: Vec<RuleFailure>,
    /// The context of some rule matched a node.
    pub has_applied: bool,
}

/// An `assert` that is false, or a `report` that is true.
pub struct UnmetAssertion<'s> {
    pub rule: &'s Rule,
    pub at: Span,
    pub text: String,
    /// These are the parts of the text that come from the document.
    pub values: Vec<String>,
    pub record: AssertionRecord,
}

/// A rule could not be evaluated at this place. It is told once for each document.
pub struct RuleFailure {
    pub at: Span,
    pub written_at: Span,
    pub reason: Box<str>,
}

struct DocumentRun<'s, 'o> {
    machine: Machine<'s>,
    root: NodeRef,
    whole: Span,
    outcome: &'o mut SchematronOutcome<'s>,
}

/// A limit was reached, so the rest of the rules are not tried on this document.
struct LimitReached;

impl Schematron {
    /// A METS in an OAI-PMH response is seen as a document of its own, except by the patterns that name elements of
    /// OAI-PMH. Those see the whole response, and run with its first METS so that they run once.
    pub fn run(&self, document: &Document, settings: &RunSettings) -> SchematronOutcome<'_> {
        let (of_response, of_document): (Vec<_>, Vec<_>) =
            self.patterns.iter().partition(|pattern| pattern.names_oai && document.is_in_response());
        let mut outcome = SchematronOutcome::default();
        self.run_patterns(&of_document, document, settings, &mut outcome);
        if !of_response.is_empty()
            && let Some(response) = document.response_that_it_opens()
        {
            self.run_patterns(&of_response, &response, settings, &mut outcome);
        }
        outcome
    }

    fn run_patterns<'s>(
        &'s self,
        patterns: &[&'s ActivePattern],
        document: &Document,
        settings: &RunSettings,
        outcome: &mut SchematronOutcome<'s>,
    ) {
        let whole = document.root().span();
        let ended = on_deep_stack(|| {
            let root = table_of(document, 0);
            let machine = Machine::new(&self.program, root.clone(), &settings.now, settings.most_steps);
            let mut run = DocumentRun { machine, root, whole: whole.clone(), outcome };
            let _ = patterns.iter().try_for_each(|pattern| run.pattern(pattern));
        });
        if let Err(error) = ended {
            outcome.failures.push(RuleFailure {
                at: whole.clone(),
                written_at: whole,
                reason: error.to_string().into(),
            });
        }
    }
}

/// A node of another document, or one that the rules built, is no place for a finding.
fn own_span(node: &NodeRef) -> Option<Span> {
    node.span().filter(|_| node.identity().0 == 0)
}

fn note(failures: &mut Vec<RuleFailure>, at: Span, written_at: &Span, failure: Failure) -> Result<(), LimitReached> {
    let is_same =
        |it: &RuleFailure| it.written_at.range == written_at.range && it.written_at.path() == written_at.path();
    if failure.is_limit || !failures.iter().any(is_same) {
        failures.push(RuleFailure { at, written_at: written_at.clone(), reason: failure.reason });
    }
    if failure.is_limit { Err(LimitReached) } else { Ok(()) }
}

impl<'s> DocumentRun<'s, '_> {
    fn pattern(&mut self, pattern: &'s ActivePattern) -> Result<(), LimitReached> {
        self.machine.restart_steps();
        // A node belongs to the first rule of the pattern that matches it.
        let mut taken = HashSet::default();
        for rule in &pattern.rules {
            let matched = match self.machine.matches(&rule.pattern, &self.root) {
                Ok(matched) => matched,
                Err(failure) => {
                    note(&mut self.outcome.failures, self.whole.clone(), &rule.written_at, failure)?;
                    continue;
                }
            };
            if let Some(doubt) = matched.doubt
                && let Some(at) = doubt.nodes.nodes().filter(|it| !taken.contains(&it.identity())).find_map(own_span)
            {
                note(&mut self.outcome.failures, at, &rule.written_at, doubt.failure)?;
            }
            for node in matched.nodes.nodes().filter(|node| taken.insert(node.identity())) {
                own_span(node).map_or(Ok(()), |at| self.fire(pattern, rule, node, &at))?;
            }
        }
        Ok(())
    }

    fn fire(
        &mut self,
        pattern: &ActivePattern,
        rule: &'s ContextRule,
        node: &NodeRef,
        at: &Span,
    ) -> Result<(), LimitReached> {
        let (item, outcome) = (SequenceItem::Node(node.clone()), &mut self.outcome);
        let focus = TermFocus::on(&item);
        outcome.has_applied = true;
        self.machine.in_frame(|machine| {
            rule.body.iter().try_for_each(|part| {
                let (result, written_at) = match part {
                    RulePart::Variable(value) => (machine.bind(value, focus), &rule.written_at),
                    RulePart::Assertion(assertion) => {
                        let firing = RuleFiring { pattern, rule, node, at, focus };
                        (
                            firing.check(machine, assertion).map(|unmet| outcome.unmet.extend(unmet)),
                            &assertion.written_at,
                        )
                    }
                };
                result.or_else(|failure| note(&mut outcome.failures, at.clone(), written_at, failure))
            })
        })
    }
}

/// One rule at one node.
struct RuleFiring<'a> {
    pattern: &'a ActivePattern,
    rule: &'a ContextRule,
    node: &'a NodeRef,
    at: &'a Span,
    focus: TermFocus<'a>,
}

fn cut(text: &str) -> String {
    let start = &text[..text.floor_char_boundary(LONGEST_TEXT)];
    if start.len() < text.len() { format!("{start}…") } else { text.to_owned() }
}

impl<T> Attachment<T> {
    fn with(&self, text: String, xml: Option<String>) -> AttachedText {
        AttachedText { id: self.id.clone(), language: self.language.clone(), text, xml }
    }
}

impl RuleFiring<'_> {
    fn check<'s>(&self, machine: &mut Machine<'_>, assertion: &'s Assertion) -> Fallible<Option<UnmetAssertion<'s>>> {
        if machine.holds(&assertion.test, self.focus)? != assertion.is_report {
            return Ok(None);
        }
        let subject = assertion.subject.as_ref().map(|path| machine.evaluate(path, self.focus)).transpose()?;
        let subject =
            subject.as_ref().and_then(|found| found.nodes().find(|it| own_span(it).is_some())).unwrap_or(self.node);
        let (mut values, mut diagnostics, mut properties) = (Vec::new(), Vec::new(), Vec::new());
        let text = self.words(machine, &assertion.text, &mut values)?;
        for diagnostic in &assertion.diagnostics {
            diagnostics.push(diagnostic.with(self.words(machine, &diagnostic.content, &mut Vec::new())?, None));
        }
        for property in &assertion.properties {
            let built = machine.evaluate(&property.content, self.focus)?;
            properties.extend(built.nodes().map(|tree| property.with(cut(&tree.text()), tree.markup())));
        }
        let record = AssertionRecord {
            element: if assertion.is_report { "report" } else { "assert" }.into(),
            pattern: self.pattern.id.clone(),
            context: self.rule.context.clone(),
            test: assertion.written_test.clone(),
            location: subject.location(),
            role: assertion.role.clone(),
            flag: assertion.flag.clone(),
            diagnostics,
            properties,
        };
        let at = own_span(subject).unwrap_or_else(|| self.at.clone());
        Ok(Some(UnmetAssertion { rule: &assertion.rule, at, text, values, record }))
    }

    fn words(&self, machine: &mut Machine<'_>, parts: &[TextPart], values: &mut Vec<String>) -> Fallible<String> {
        let mut all = String::new();
        for part in parts {
            match part {
                TextPart::Words(words) => all += words,
                TextPart::Value(term) => {
                    let value = cut(&machine.text(term, self.focus)?);
                    all += &value;
                    values.push(value);
                }
            }
        }
        Ok(normalize_space(&all))
    }
}
