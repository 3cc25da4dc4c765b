//! Checks the page tree of a PDF and counts its pages, by ISO 32000-1, 7.7.3.

use std::collections::HashSet;

use super::Pdf;
use super::syntax::PdfObject;
use crate::content::facts::{Reading, corrupt, ensure};
use crate::diagnostic::{Message, message};

/// Nothing here reads any other key of a dictionary.
pub const KEYS: [&str; 7] = ["Type", "Pages", "Kids", "Count", "Parent", "MediaBox", "Contents"];

enum PageTreeStep {
    /// This is a page or a branch, or a reference to one.
    Visit(PdfObject),
    /// All the kids of a branch have been visited, and `stated` is its Count.
    EndBranch { pages_before: u64, stated: u64 },
}

impl Pdf<'_, '_> {
    pub(super) fn count_pages(&mut self, root: &PdfObject) -> Reading<u64> {
        let at = self.references.offset;
        let top = self.resolve(root)?.get("Pages").clone();
        let tree = self.resolve(&top)?;
        let Some(stated) = self.resolve(tree.get("Count"))?.number() else {
            return corrupt(
                at,
                message!("pdf.no-page-tree", "expected the trailer to lead to a page tree with a Count"),
            );
        };
        let (mut pages, mut seen, mut pending) = (0, HashSet::new(), vec![PageTreeStep::Visit(top)]);
        // A fault in one page or branch is reported only if the tree as a whole is right.
        let mut lesser_fault = None;
        while let Some(step) = pending.pop() {
            let reference = match step {
                PageTreeStep::Visit(reference) => reference,
                PageTreeStep::EndBranch { pages_before, stated } => {
                    lesser_fault = lesser_fault.or(wrong_branch_count(stated, pages - pages_before));
                    continue;
                }
            };
            let node = self.resolve(&reference)?;
            ensure!(
                matches!(node, PdfObject::Dictionary(_)),
                at,
                message!("pdf.page-absent", "expected every page in the page tree to exist")
            );
            let mut is_repeat =
                |link: &PdfObject| matches!(link, PdfObject::Reference(number) if !seen.insert(*number));
            let count = self.resolve(node.get("Count"))?.number();
            match node.get("Kids") {
                PdfObject::Other if node.get("Type").name() == Some("Pages") && count == Some(0) => {}
                PdfObject::Other => {
                    pages += 1;
                    let repeat = is_repeat(&reference).then(|| {
                        message!(
                            "pdf.page-repeated",
                            "expected page {page} to stand only once in the page tree",
                            page = pages
                        )
                    });
                    if lesser_fault.is_none() {
                        lesser_fault = self.page_fault(&reference, &node, pages)?.or(repeat);
                    }
                }
                kids => {
                    ensure!(
                        !is_repeat(&reference) && !is_repeat(kids),
                        at,
                        message!("pdf.page-tree-loop", "expected a page tree with no loop")
                    );
                    pending.extend(count.map(|stated| PageTreeStep::EndBranch { pages_before: pages, stated }));
                    pending.extend(self.resolve(kids)?.items().iter().rev().cloned().map(PageTreeStep::Visit));
                }
            }
        }
        ensure!(
            pages == stated,
            at,
            message!(
                "pdf.page-count",
                "expected the {stated} pages that the page tree counts, found {found}",
                stated,
                found = pages
            )
        );
        lesser_fault.map_or(Ok(pages), |problem| corrupt(at, problem))
    }

    /// Says what is wrong with the dictionary that the tree has as the page with this number.
    fn page_fault(&mut self, reference: &PdfObject, node: &PdfObject, page: u64) -> Reading<Option<Message>> {
        let is_page = match self.resolve(node.get("Type"))?.name() {
            Some(kind) => kind == "Page",
            // Readers accept a page that does not state its type.
            None => ["Parent", "MediaBox", "Contents"].iter().any(|key| *node.get(key) != PdfObject::Other),
        };
        if !is_page || self.is_stream(reference) {
            return Ok(Some(message!(
                "pdf.not-a-page",
                "expected page {page} in the page tree, found another kind of object",
                page
            )));
        }
        let contents = node.get("Contents");
        // Pages may share a long list of streams, which is then read only once.
        if self.is_stream(contents)
            || matches!(contents, PdfObject::Reference(list) if !self.content_lists.insert(*list))
        {
            return Ok(None);
        }
        for part in self.resolve(contents)?.items() {
            // A reference to an object that does not exist stands for nothing, as on a blank page.
            if !self.is_stream(part) && self.resolve(part)? != PdfObject::Other {
                return Ok(Some(message!("pdf.page-content", "expected streams as the content of page {page}", page)));
            }
        }
        Ok(None)
    }

    fn is_stream(&self, object: &PdfObject) -> bool {
        matches!(object, PdfObject::Reference(number) if self.streams.contains(number))
    }
}

fn wrong_branch_count(stated: u64, found: u64) -> Option<Message> {
    (stated != found).then(|| {
        message!(
            "pdf.branch-count",
            "expected the {stated|# page|# pages} that a branch of the page tree counts, found {found}",
            stated,
            found
        )
    })
}
