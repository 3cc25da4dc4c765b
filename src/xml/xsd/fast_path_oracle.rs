//! Compares the fast path with libxml2, for the tests and the fuzz targets.

use foldhash::HashSet;

use super::libxml2::Presentation;

impl super::SchemaLibrary {
    /// Returns how many elements were proven valid. It panics unless libxml2 says the same with and without their
    /// content.
    pub fn compare_fast_path(&self, root: crate::xml::Element<'_>) -> usize {
        let Some(index) = self.newest(root.namespace()) else { return 0 };
        let Some(models) = self.schemas[index].content_models() else { return 0 };
        let messages = |proven| {
            let (trimmed, order) = (&HashSet::default(), &super::ChildOrder::default());
            let presentation = Presentation { shown: &|_, _| true, proven, trimmed, order, as_no_namespace: None };
            let errors = self.compile(&[index]).expect("it is official").validate(root, &presentation);
            errors.into_iter().map(|(element, message)| (element.id(), message)).collect::<Vec<_>>()
        };
        let proven = models.proven(root.node, &[]);
        assert_eq!(messages(&proven), messages(&HashSet::default()), "{}", root.document.source().text);
        proven.len()
    }
}
