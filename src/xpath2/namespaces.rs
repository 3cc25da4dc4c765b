//! The namespace axis. Few rules use it, so its nodes are made only when they are asked for.

use foldhash::HashSet;

use super::axes::StepAxis;
use super::failure::{Fallible, fail};
use super::machine::Machine;
use super::nodes::{NodeKind, NodeName, NodeRef};
use super::sequence::Sequence;
use super::term::AxisStep;

impl Machine<'_> {
    /// Gives the nodes of a step that leads to namespace nodes or starts from one, the nearest first.
    pub(super) fn along_namespaces(&mut self, step: &AxisStep, from: &NodeRef) -> Fallible<Sequence> {
        let above = from.table.owner.iter().flat_map(NodeRef::ancestors);
        let nodes = match step.axis {
            StepAxis::Namespace if from.kind() == NodeKind::Element => self.namespace_nodes(from)?,
            StepAxis::Itself | StepAxis::DescendantOrSelf if from.kind() == NodeKind::Namespace => from.clone().into(),
            StepAxis::Parent => above.take(1).collect(),
            StepAxis::Ancestor => above.collect(),
            StepAxis::AncestorOrSelf => std::iter::once(from.clone()).chain(above).collect(),
            StepAxis::Following | StepAxis::Preceding => return fail!("this axis cannot start from a namespace node"),
            _ => Sequence::Empty,
        };
        self.spend(nodes.len())?;
        Ok(nodes.nodes().filter(|node| step.test.admits(node.row())).cloned().collect())
    }

    fn namespace_nodes(&mut self, element: &NodeRef) -> Fallible<Sequence> {
        if let Some(known) = self.indexes.namespaces.get(&element.identity()) {
            return Ok(known.clone());
        }
        let mut seen = HashSet::default();
        let in_scope = element.prefixes().into_iter().filter(|(prefix, uri)| seen.insert(*prefix) && !uri.is_empty());
        let node = |(prefix, uri): (&str, &str)| {
            let mut builder = self.new_table()?;
            self.spend(uri.len())?;
            builder.set_owner(element);
            builder.add(NodeKind::Namespace, (!prefix.is_empty()).then(|| NodeName::new("", prefix)), uri);
            Ok(builder.finish())
        };
        let nodes: Sequence = in_scope.map(node).collect::<Fallible<_>>()?;
        self.indexes.namespaces.insert(element.identity(), nodes.clone());
        Ok(nodes)
    }
}
