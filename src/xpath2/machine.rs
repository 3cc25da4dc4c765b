//! Evaluates terms for one document, and holds them to the limits.

use std::sync::Arc;

use corosensei::stack::DefaultStack;

use super::atom::{Atom, Dialect};
use super::failure::{Failure, Fallible, fail, unless_limit};
use super::groups::ItemGroup;
use super::indexes::Indexes;
use super::matcher::XPathRegex;
use super::nodes::{NodeKind, NodeRef};
use super::paths::KeptNodes;
use super::program::{Program, Regexes};
use super::sequence::{Sequence, SequenceItem};
use super::term::{Compared, Term, TermKind};
use super::time::{Moment, MomentKind};
use super::types::SequenceType;

/// Terms may be evaluated inside each other this deep. One call of a function takes a few levels.
const DEEPEST: usize = 5000;
const STACK: usize = 64 << 20;
pub(super) const MOST_ITEMS: usize = 5_000_000;
/// What is made costs a step for so many bytes, so that the limit on steps bounds memory too.
pub(super) const BYTES_A_STEP: usize = 4;

/// Does the work on a stack that has room for the deepest terms, whatever thread calls it.
pub fn on_deep_stack<T>(work: impl FnOnce() -> T) -> std::io::Result<T> {
    Ok(corosensei::on_stack(DefaultStack::new(STACK)?, work))
}

#[derive(Clone, Copy, Default)]
pub struct TermFocus<'f> {
    pub(super) item: Option<&'f SequenceItem>,
    pub(super) position: usize,
    pub(super) size: usize,
    pub(super) current: Option<&'f SequenceItem>,
}

impl<'f> TermFocus<'f> {
    pub fn on(item: &'f SequenceItem) -> Self {
        Self { item: Some(item), position: 1, size: 1, current: Some(item) }
    }

    /// Moves to one item of a sequence. `current()` stays what it is.
    pub(super) fn at(self, items: &'f [SequenceItem], index: usize) -> Self {
        Self { item: Some(&items[index]), position: index + 1, size: items.len(), ..self }
    }

    pub(super) fn item(self) -> Fallible<&'f SequenceItem> {
        self.item.ok_or_else(|| Failure::new("there is no context item inside a function"))
    }
}

pub struct Machine<'p> {
    pub(super) program: &'p Program,
    pub(super) dialect: Dialect,
    pub(super) now: Option<Moment>,
    pub(super) indexes: Indexes,
    /// These are the groups of the innermost match of `xsl:analyze-string`.
    pub(super) groups: Vec<Arc<str>>,
    /// This is the group of the innermost `xsl:for-each-group`.
    pub(super) item_group: ItemGroup,
    document: SequenceItem,
    globals: Vec<Option<Fallible<Sequence>>>,
    /// A variable that failed keeps its failure until it is used, since a test may guard its use.
    locals: Vec<Fallible<Sequence>>,
    /// The variables of the running function begin here.
    frame: usize,
    regexes: Regexes,
    tables: u64,
    depth: usize,
    steps: u64,
    most_steps: u64,
}

impl<'p> Machine<'p> {
    /// The table of `document` must have the number 0. `now` is an `xs:dateTime`.
    pub fn new(program: &'p Program, document: NodeRef, now: &str, most_steps: u64) -> Self {
        Self {
            program,
            dialect: program.dialect,
            now: Moment::parse(now, MomentKind::DateTime),
            indexes: Indexes::default(),
            groups: Vec::new(),
            item_group: ItemGroup::default(),
            document: document.into(),
            globals: vec![None; program.globals.len()],
            locals: Vec::new(),
            frame: 0,
            regexes: Regexes::default(),
            tables: 0,
            depth: 0,
            steps: 0,
            most_steps,
        }
    }

    pub fn restart_steps(&mut self) {
        self.steps = 0;
    }

    pub(super) fn spend(&mut self, steps: usize) -> Fallible<()> {
        self.steps = self.steps.saturating_add(steps as u64);
        if self.steps > self.most_steps {
            let most = self.most_steps;
            return Err(Failure::limit(format!(
                "it takes more than {most} steps, the limit of --max-schematron-steps"
            )));
        }
        Ok(())
    }

    /// Pays for `more` items in a sequence that has `length` so far.
    pub(super) fn make_room(&mut self, length: usize, more: usize) -> Fallible<()> {
        if length.saturating_add(more) > MOST_ITEMS {
            return Err(Failure::limit(format!("it makes a sequence of more than {MOST_ITEMS} items, the limit")));
        }
        self.spend(more * 4)
    }

    pub(super) fn append(&mut self, all: &mut Vec<SequenceItem>, more: &[SequenceItem]) -> Fallible<()> {
        self.make_room(all.len(), more.len())?;
        all.extend_from_slice(more);
        Ok(())
    }

    pub(super) fn collect(&mut self, items: impl Iterator<Item = impl Into<SequenceItem>>) -> Fallible<Sequence> {
        items.enumerate().map(|(length, item)| self.make_room(length, 1).map(|()| item)).collect()
    }

    pub(super) fn push_text(&mut self, all: &mut String, more: &str) -> Fallible<()> {
        self.spend(1 + more.len() / BYTES_A_STEP)?;
        all.push_str(more);
        Ok(())
    }

    pub(super) fn next_table(&mut self) -> u64 {
        self.tables += 1;
        self.tables
    }

    pub(super) fn regex(&mut self, pattern: Arc<str>, flags: Arc<str>) -> Fallible<Arc<XPathRegex>> {
        const MOST_KEPT: usize = 200;
        const STEPS_TO_COMPILE: usize = 2000;
        let key = (pattern, flags);
        if let Some(known) = self.program.regexes.get(&key).or_else(|| self.regexes.get(&key)) {
            return Ok(Arc::clone(known));
        }
        self.spend(STEPS_TO_COMPILE)?;
        if self.regexes.len() == MOST_KEPT {
            self.regexes.clear();
        }
        let regex = Arc::new(super::regex::compile(&key.0, &key.1)?);
        self.regexes.insert(key, Arc::clone(&regex));
        Ok(regex)
    }

    pub(super) fn atomize(&mut self, item: &SequenceItem) -> Fallible<Atom> {
        match item {
            SequenceItem::Atom(atom) => Ok(atom.clone()),
            SequenceItem::Node(node) => {
                let text = node.text();
                self.spend(node.size() + text.len() / BYTES_A_STEP)?;
                let is_string = matches!(node.kind(), NodeKind::Comment | NodeKind::Instruction | NodeKind::Namespace);
                Ok(if is_string { Atom::String(text.into()) } else { Atom::Untyped(text.into()) })
            }
        }
    }

    pub(super) fn atomize_all(&mut self, value: &Sequence) -> Fallible<Sequence> {
        self.spend(value.len())?;
        match value {
            Sequence::One(item) => Ok(self.atomize(item)?.into()),
            _ if value.nodes().next().is_none() => Ok(value.clone()),
            _ => value.iter().map(|item| self.atomize(item)).collect(),
        }
    }

    pub(super) fn single_atom(&mut self, value: &Sequence) -> Fallible<Option<Atom>> {
        value.single(self.dialect)?.map(|item| self.atomize(item)).transpose()
    }

    pub(super) fn text_of(&mut self, item: &SequenceItem) -> Fallible<Arc<str>> {
        Ok(self.atomize(item)?.text(self.dialect))
    }

    pub(super) fn atom(&mut self, term: &Term, focus: TermFocus<'_>) -> Fallible<Option<Atom>> {
        let value = self.evaluate(term, focus)?;
        self.single_atom(&value)
    }

    pub fn text(&mut self, term: &Term, focus: TermFocus<'_>) -> Fallible<Arc<str>> {
        Ok(self.atom(term, focus)?.map(|atom| atom.text(self.dialect)).unwrap_or_default())
    }

    pub fn holds(&mut self, term: &Term, focus: TermFocus<'_>) -> Fallible<bool> {
        self.evaluate(term, focus)?.truth()
    }

    /// Gives the next local variable its value.
    pub fn bind(&mut self, term: &Term, focus: TermFocus<'_>) -> Fallible<()> {
        let value = unless_limit(self.evaluate(term, focus))?;
        self.locals.push(value);
        Ok(())
    }

    /// Does the work with local variables of its own, of which there are none at first.
    pub fn in_frame<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.frame, self.locals.len());
        let result = work(self);
        self.locals.truncate(self.frame);
        self.frame = outer;
        result
    }

    fn with_local(&mut self, value: Fallible<Sequence>, body: &Term, focus: TermFocus<'_>) -> Fallible<Sequence> {
        self.locals.push(value);
        let result = self.evaluate(body, focus);
        self.locals.pop();
        result
    }

    pub fn evaluate(&mut self, term: &Term, focus: TermFocus<'_>) -> Fallible<Sequence> {
        self.spend(1)?;
        if self.depth == DEEPEST {
            return Err(Failure::limit(format!("its calls go more than {DEEPEST} levels deep, the limit")));
        }
        self.depth += 1;
        let value = self.dispatch(term, focus);
        self.depth -= 1;
        value
    }

    fn dispatch(&mut self, term: &Term, focus: TermFocus<'_>) -> Fallible<Sequence> {
        use TermKind as K;
        match &term.kind {
            K::Literal(value) => Ok(value.clone()),
            K::ContextItem => focus.item().cloned().map(Sequence::One),
            K::Root => focus.item().and_then(SequenceItem::node).and_then(document_of),
            K::Position => focus.item().map(|_| focus.position.into()),
            K::Last => focus.item().map(|_| focus.size.into()),
            K::Current => TermFocus { item: focus.current, ..focus }.item().cloned().map(Sequence::One),
            K::Local(slot) => self.locals[self.frame + slot].clone(),
            K::Global(number) => self.global(*number),
            K::List(terms) => self.list(terms, focus),
            K::Range(ends) => self.range(ends, focus),
            K::Or(terms) => self.any_is(true, terms, focus).map(Into::into),
            K::And(terms) => self.any_is(false, terms, focus).map(|found| (!found).into()),
            K::Compare(Compared::Sequences, relation, sides) => self.compare(*relation, sides, focus).map(Into::into),
            K::Compare(Compared::Values, relation, sides) => self.compare_values(*relation, sides, focus),
            K::Compare(Compared::Nodes, relation, sides) => self.compare_nodes(*relation, sides, focus),
            K::Calculate(calculation, sides) => self.calculate(*calculation, sides, focus),
            K::Union(terms) => self.union(terms, focus),
            K::Intersect(sides) => self.sift(sides, KeptNodes::InBoth, focus),
            K::Except(sides) => self.sift(sides, KeptNodes::OnlyInFirst, focus),
            K::Choose(branches) => self.choose(branches, focus),
            K::For(parts) => self.for_in(parts, focus),
            K::Some(parts) => self.any_item_is(true, parts, focus).map(Into::into),
            K::Every(parts) => self.any_item_is(false, parts, focus).map(|found| (!found).into()),
            K::Let(parts) => {
                unless_limit(self.evaluate(&parts[0], focus)).and_then(|value| self.with_local(value, &parts[1], focus))
            }
            K::Path(parts) => self.path(parts, focus),
            K::Map(parts) => self.map(parts, focus),
            K::Step(step) => self.step(step, focus),
            K::Filter(base, predicates) => self.filter(base, predicates, focus),
            K::Cached(inner) => self.cached(inner, focus),
            K::Call(function, arguments) => self.call(function, arguments, focus),
            K::UserCall(number, arguments) => self.call_user(*number, arguments, focus),
            K::TemplateCall(number, arguments) => self.call_template(*number, arguments, focus),
            K::Cast(inner, target) => self.evaluate(inner, focus).and_then(|value| self.cast(&value, *target)),
            K::Castable(inner, target) => {
                self.evaluate(inner, focus).and_then(|it| Ok(unless_limit(self.cast(&it, *target))?.is_ok().into()))
            }
            K::InstanceOf(inner, wanted) => self.counted(inner, focus).map(|value| wanted.includes(&value).into()),
            K::Treat(inner, wanted) => self.counted(inner, focus).and_then(|value| wanted.demand(value)),
            K::Convert(inner, wanted) => self.evaluate(inner, focus).and_then(|value| self.convert(value, wanted)),
            K::ForEach(parts, keys) => self.for_each(parts, keys, focus),
            K::ForEachGroup(grouping) => self.for_each_group(grouping, focus),
            K::Analyze(analysis) => self.analyze(analysis, focus),
            K::Joined(parts) => self.joined(parts, focus),
            K::Construct(kind, name, content) => self.construct(*kind, name.clone(), content, focus),
            K::Copy(inner) => self.copy(inner, focus),
            K::Stop(message) => self.text(message, focus).and_then(|text| fail!("xsl:message says: {text:.500}")),
        }
    }

    /// Evaluates a term, and pays for a look at each of its items.
    pub(super) fn counted(&mut self, term: &Term, focus: TermFocus<'_>) -> Fallible<Sequence> {
        let value = self.evaluate(term, focus)?;
        self.spend(value.len()).map(|()| value)
    }

    fn global(&mut self, number: usize) -> Fallible<Sequence> {
        if let Some(known) = &self.globals[number] {
            return known.clone();
        }
        self.globals[number] = Some(fail!("a variable is defined by itself"));
        let (term, document) = (&self.program.globals[number], self.document.clone());
        let value = self.in_frame(|machine| machine.evaluate(term, TermFocus::on(&document)));
        self.globals[number] = Some(value.clone());
        value
    }

    fn call_user(&mut self, number: usize, arguments: &[Term], focus: TermFocus<'_>) -> Fallible<Sequence> {
        let (function, mut values) = (&self.program.functions[number], Vec::new());
        for (argument, wanted) in arguments.iter().zip(&function.parameters) {
            values.push(unless_limit(self.argument(argument, wanted.as_ref(), focus))?);
        }
        // A function does not see the groups of its caller.
        let (groups, item_group) = (std::mem::take(&mut self.groups), std::mem::take(&mut self.item_group));
        let value = self.in_frame(|machine| {
            machine.locals.extend(values);
            machine.evaluate(&function.body, TermFocus::default())
        });
        (self.groups, self.item_group) = (groups, item_group);
        value
    }

    fn call_template(&mut self, number: usize, arguments: &[Option<Term>], focus: TermFocus<'_>) -> Fallible<Sequence> {
        let (template, mut given) = (&self.program.templates[number], Vec::new());
        for (argument, parameter) in arguments.iter().zip(&template.parameters) {
            let value = argument.as_ref().map(|term| self.argument(term, parameter.wanted.as_ref(), focus));
            given.push(value.map(unless_limit).transpose()?);
        }
        self.in_frame(|machine| {
            for (value, parameter) in given.into_iter().zip(&template.parameters) {
                match value {
                    Some(value) => machine.locals.push(value),
                    None => machine.bind(&parameter.usual, focus)?,
                }
            }
            machine.evaluate(&template.body, focus)
        })
    }

    fn argument(&mut self, term: &Term, wanted: Option<&SequenceType>, focus: TermFocus<'_>) -> Fallible<Sequence> {
        let value = self.evaluate(term, focus)?;
        match wanted {
            Some(wanted) => self.convert(value, wanted),
            None => Ok(value),
        }
    }

    fn map(&mut self, [items, body]: &[Term; 2], focus: TermFocus<'_>) -> Fallible<Sequence> {
        let (items, mut all) = (self.evaluate(items, focus)?, Vec::new());
        for index in 0..items.len() {
            let value = self.evaluate(body, focus.at(&items, index))?;
            self.append(&mut all, &value)?;
        }
        Ok(all.into())
    }

    pub(super) fn list(&mut self, terms: &[Term], focus: TermFocus<'_>) -> Fallible<Sequence> {
        let mut all = Vec::new();
        for term in terms {
            let value = self.evaluate(term, focus)?;
            self.append(&mut all, &value)?;
        }
        Ok(all.into())
    }

    fn any_item_is(&mut self, wanted: bool, [items, test]: &[Term; 2], focus: TermFocus<'_>) -> Fallible<bool> {
        for item in self.evaluate(items, focus)?.iter() {
            if self.with_local(Ok(Sequence::One(item.clone())), test, focus)?.truth()? == wanted {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn for_in(&mut self, [items, body]: &[Term; 2], focus: TermFocus<'_>) -> Fallible<Sequence> {
        let mut all = Vec::new();
        for item in self.evaluate(items, focus)?.iter() {
            let value = self.with_local(Ok(Sequence::One(item.clone())), body, focus)?;
            self.append(&mut all, &value)?;
        }
        Ok(all.into())
    }
}

fn document_of(node: &NodeRef) -> Fallible<Sequence> {
    let root = node.root();
    if root.kind() == NodeKind::Document { Ok(root.into()) } else { fail!("this node is in no document") }
}
