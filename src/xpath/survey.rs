//! Follows XPaths without evaluating them, and notes each element, attribute and fact that they look for.

use foldhash::HashMap;

use super::eval::Variables;
use super::expr::{Axis, Expr, NodeTest, Step};
use super::functions::Function;
use super::vocabulary::Namespaces;
use crate::xml::tree::Name;
use crate::xml::{Document, Element};

/// These functions find nothing unless they are given nodes or files.
const OF_ITEMS: [&str; 15] = [
    "count",
    "sum",
    "name",
    "local-name",
    "namespace-uri",
    "distinct",
    "referrers",
    "below",
    "folder-of",
    "folders-in",
    "files-in",
    "files-under",
    "file",
    "listing",
    "xml",
];

/// This is what an XPath gives, as far as its text shows.
#[derive(Clone)]
pub enum Reach {
    /// The nodes are in the document that the rule is run on. Their name is known if the last step had one.
    OwnDocument(Option<NodeTest>),
    /// The nodes are in any of the documents that stay in memory.
    KeptDocuments(Option<NodeTest>),
    Files,
    Facts,
    /// It is a text, a number or a truth.
    Value,
    Unknown,
}

pub enum LookedFor {
    Element(ElementUse),
    Attribute(AttributeUse),
    Fact(String),
    /// A step asks a file for a child of this name, and a file has none.
    ChildOfFile(String),
    /// The function of this name is given a value where it needs nodes or files.
    ItemsFor(&'static str),
    /// One side of `|` is a value.
    ItemsForUnion,
}

/// A step asks elements of one name for an attribute that has no prefix.
pub struct AttributeUse {
    pub name: String,
    pub element: String,
    /// These are the namespaces of the element.
    pub namespaces: Namespaces,
    pub is_in_own_document: bool,
}

/// A step looks for elements of one name.
pub struct ElementUse {
    /// This is the name with its prefix.
    pub written: String,
    pub namespaces: Namespaces,
    pub local: String,
    pub is_in_own_document: bool,
    /// The XPath goes on into the element, so it asks for more than whether there is one.
    pub is_looked_into: bool,
    axis: Axis,
    /// The step starts from elements that pass this.
    from: Option<NodeTest>,
}

pub struct XPathSurvey<'a> {
    variables: &'a Variables,
    /// Variables are asked from here.
    start: Reach,
    current: Reach,
    /// Each variable is followed once.
    followed: HashMap<&'a str, Reach>,
    /// These are the arguments of the innermost selection.
    arguments: Vec<Reach>,
    pub wanted: Vec<LookedFor>,
}

impl ElementUse {
    pub fn has_prefix(&self) -> bool {
        self.written.contains(':')
    }

    pub fn is_in(&self, document: &Document) -> bool {
        let is_meant = |name: &Name| {
            *name.local == self.local && self.namespaces.iter().any(|it| it == name.namespace.as_deref().unwrap_or(""))
        };
        document.root().node.descendants_named(is_meant).next().is_some()
    }

    /// Tells whether the step is known to start from an element that is not of this namespace, or that holds other XML.
    pub fn starts_outside(&self, namespace: &str) -> bool {
        matches!(&self.from, Some(NodeTest::Name { namespace: uris, local })
            if local.as_deref().is_none_or(|local| local == "xmlData")
                || uris.as_ref().is_none_or(|uris| uris.iter().all(|uri| uri != namespace)))
    }

    /// Gives the name of the element that the step starts from, if that is known, and is of the same namespace.
    pub fn start_in_same_namespace(&self) -> Option<&str> {
        match &self.from {
            Some(NodeTest::Name { namespace: Some(uris), local }) if *uris == self.namespaces => local.as_deref(),
            _ => None,
        }
    }

    /// Gives the elements that the step would find, if it did not mind their namespace.
    pub fn namesakes<'d>(&self, document: &'d Document) -> impl Iterator<Item = Element<'d>> {
        let named = document.root().node.descendants_named(|name| *name.local == self.local);
        named.map(|node| Element::new(document, node)).filter(|element| {
            let Some(from) = &self.from else { return true };
            let mut above = element.ancestors().skip(1);
            let is_start = |it: Element| from.allows(it.name(), || it.namespace());
            match self.axis {
                Axis::Child => above.next().is_some_and(is_start),
                Axis::Descendant => above.any(is_start),
                _ => true,
            }
        })
    }
}

impl<'a> XPathSurvey<'a> {
    pub fn new(variables: &'a Variables, start: Reach) -> Self {
        let (followed, arguments, wanted) = Default::default();
        Self { variables, current: start.clone(), start, followed, arguments, wanted }
    }

    /// Notes what the XPath looks for when it is asked of `from`, and tells what it gives.
    pub fn follow(&mut self, expr: &'a Expr, from: &Reach) -> Reach {
        let outer = std::mem::replace(&mut self.current, from.clone());
        let reach = self.reach(expr, from);
        self.current = outer;
        reach
    }

    fn reach(&mut self, expr: &'a Expr, focus: &Reach) -> Reach {
        match expr {
            Expr::Text(_) | Expr::Number(_) | Expr::Pattern(_) => Reach::Value,
            Expr::Context => focus.clone(),
            Expr::Root => match focus {
                Reach::Files | Reach::Facts => self.start.named(None),
                _ => focus.named(None),
            },
            Expr::Fixed(inner) => self.reach(inner, focus),
            Expr::Variable(name) => self.variable(name),
            Expr::Argument(argument) => self.arguments.get(argument.index).cloned().unwrap_or(Reach::Unknown),
            Expr::Bind(arguments, body) => {
                let given = arguments.iter().map(|argument| self.reach(argument, focus)).collect();
                let outer = std::mem::replace(&mut self.arguments, given);
                let reach = self.reach(body, focus);
                self.arguments = outer;
                reach
            }
            Expr::Chain(..) => {
                let operands = Vec::from_iter(expr.inner().into_iter().map(|operand| self.reach(operand, focus)));
                if expr.may_give_nodes() && operands.iter().any(|it| matches!(it, Reach::Value)) {
                    self.wanted.push(LookedFor::ItemsForUnion);
                }
                let joined = operands.into_iter().reduce(Reach::or).unwrap_or(Reach::Unknown);
                if expr.may_give_nodes() { joined } else { Reach::Value }
            }
            Expr::Filter(start, predicates) => {
                let reach = self.reach(start, focus);
                predicates.iter().for_each(|predicate| drop(self.reach(predicate, &reach)));
                reach
            }
            Expr::Path(start, steps) => {
                let mut reach = self.reach(start, focus);
                for (number, step) in (1..).zip(steps) {
                    reach = self.step(step, &reach, number < steps.len());
                    step.predicates.iter().for_each(|predicate| drop(self.reach(predicate, &reach)));
                }
                reach
            }
            Expr::Call(function, arguments) => self.call(function, arguments, focus),
        }
    }

    fn variable(&mut self, name: &'a str) -> Reach {
        let Some(expr) = self.variables.get(name) else { return Reach::Facts };
        if !self.followed.contains_key(name) {
            let reach = self.follow(expr, &self.start.clone());
            self.followed.insert(name, reach);
        }
        self.followed[name].clone()
    }

    fn call(&mut self, function: &'static Function, arguments: &'a [Expr], focus: &Reach) -> Reach {
        let given = Vec::from_iter(arguments.iter().map(|argument| self.reach(argument, focus)));
        let first = given.first().unwrap_or(focus);
        if OF_ITEMS.contains(&function.name) && matches!(first, Reach::Value) {
            self.wanted.push(LookedFor::ItemsFor(function.name));
        }
        match function.name {
            _ if !function.may_give_nodes => Reach::Value,
            "current" => self.current.clone(),
            "distinct" => first.clone(),
            "id" if matches!(first, Reach::Value) => focus.named(None),
            "id" | "referrers" => first.named(None),
            "doc" | "xml" | "listing" => Reach::KeptDocuments(None),
            "files" | "named" | "below" | "own-file" | "file" => Reach::Files,
            "folders" | "top-folder" | "folder-of" | "folders-in" | "files-in" | "files-under" => Reach::Files,
            _ => Reach::Unknown,
        }
    }

    fn step(&mut self, step: &Step, from: &Reach, is_followed: bool) -> Reach {
        let name = match &step.test {
            NodeTest::Name { local: Some(local), namespace } => Some((local, namespace)),
            _ => None,
        };
        match (from, step.axis) {
            (Reach::Files, Axis::Attribute) => {
                self.wanted.extend(name.map(|(local, _)| LookedFor::Fact(local.clone())));
                Reach::Facts
            }
            (Reach::Files, Axis::Child | Axis::Descendant) => {
                self.wanted.extend(name.map(|_| LookedFor::ChildOfFile(step.written_name().to_owned())));
                Reach::Unknown
            }
            (Reach::Facts, Axis::Parent) | (Reach::Files, Axis::Itself) => Reach::Files,
            (Reach::OwnDocument(start) | Reach::KeptDocuments(start), Axis::Attribute) => {
                if let Some((name, Some(own))) = name
                    && own.iter().all(String::is_empty)
                    && let Some(NodeTest::Name { namespace: Some(namespaces), local: Some(element) }) = start
                {
                    self.wanted.push(LookedFor::Attribute(AttributeUse {
                        name: name.clone(),
                        element: element.clone(),
                        namespaces: namespaces.clone(),
                        is_in_own_document: matches!(from, Reach::OwnDocument(_)),
                    }));
                }
                from.named(None)
            }
            (Reach::OwnDocument(start) | Reach::KeptDocuments(start), axis) => {
                if let Some((local, Some(namespaces))) = name {
                    self.wanted.push(LookedFor::Element(ElementUse {
                        written: step.written_name().to_owned(),
                        namespaces: namespaces.clone(),
                        local: local.clone(),
                        is_in_own_document: matches!(from, Reach::OwnDocument(_)),
                        is_looked_into: is_followed || !step.predicates.is_empty(),
                        axis,
                        from: start.clone(),
                    }));
                }
                from.named(step.test.is_of_name().then(|| step.test.clone()))
            }
            _ => Reach::Unknown,
        }
    }
}

impl Reach {
    /// Gives other nodes of the same documents.
    fn named(&self, name: Option<NodeTest>) -> Self {
        match self {
            Self::OwnDocument(_) => Self::OwnDocument(name),
            Self::KeptDocuments(_) => Self::KeptDocuments(name),
            _ => Self::Unknown,
        }
    }

    fn or(self, other: Self) -> Self {
        match (&self, &other) {
            (Self::Files, Self::Files) => self,
            _ if std::mem::discriminant(&self) == std::mem::discriminant(&other) => self.named(None),
            _ => Self::Unknown,
        }
    }
}

impl Step {
    /// Gives the name without the axis and the predicates.
    fn written_name(&self) -> &str {
        self.text.split('[').next().and_then(|start| start.rsplit("::").next()).unwrap_or_default().trim()
    }
}
