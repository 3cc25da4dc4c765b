//! The files that rules may read: those in the folder of the rules, or under it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use twox_hash::XxHash3_64;

use super::builder::table_of;
use super::failure::{Failure, Fallible, fail};
use super::nodes::NodeRef;
use crate::diagnostic::{Error, InvalidFile, Place, SetupFile};
use crate::util::limits::Limits;
use crate::util::{os, paths};
use crate::xml::{Document, XmlProblem};

pub struct LocalFiles {
    folder: PathBuf,
    loaded: Mutex<BTreeMap<PathBuf, NodeRef>>,
    /// These are the files that were read as plain text.
    unparsed: Mutex<BTreeMap<PathBuf, Arc<[u8]>>>,
}

fn read_bytes(path: &Path) -> Result<Vec<u8>, Error> {
    if std::fs::metadata(path).map_err(Error::io(path))?.len() > Limits::default().max_xml_size {
        return Err(Error::Usage(format!("{} is too large for Schematron", paths::to_text(path))));
    }
    std::fs::read(path).map_err(Error::io(path))
}

fn unreadable(href: &str, error: &Error) -> Failure {
    Failure::new(format!("\"{href:.200}\" cannot be read: {error}"))
}

/// Reads a file of rules, or one that they name. Any fault in its XML is a mistake.
pub fn read_xml(path: &Path) -> Result<Document, Error> {
    let (limits, mut problems) = (Limits::default(), Vec::new());
    let document = Document::parse(path, read_bytes(path)?, &limits, &mut problems);
    let (place, message) = match (problems.pop(), document) {
        (None, Some(document)) => return Ok(document),
        (Some(XmlProblem::Syntax { source, error, offset, .. }), _) => {
            (source.span(offset..offset).place(), format!("this is not well-formed XML: {error}"))
        }
        (Some(XmlProblem::Encoding { source, fault }), _) => {
            (source.span(fault.range).place(), fault.message.to_string())
        }
        (Some(XmlProblem::LateDeclaration(span)), _) => (span.place(), "the XML declaration must come first".into()),
        (Some(XmlProblem::UnreadEntity(span)), _) => (span.place(), "an external entity is never read".into()),
        _ => (Place::file(path), "this XML is too large or too deep".into()),
    };
    Err(Error::Invalid(Box::new(InvalidFile { kind: SetupFile::Schematron, place, message, help: None })))
}

impl LocalFiles {
    pub fn beside(rules: &Path) -> Self {
        Self { folder: paths::real(paths::folder_of(rules)), loaded: Mutex::default(), unparsed: Mutex::default() }
    }

    /// Gives the file that `href` names in the file `base`. It need not exist.
    pub fn resolve(&self, base: &Path, href: &str) -> Fallible<PathBuf> {
        if href.is_empty() {
            return Ok(base.to_owned());
        }
        let href = href.strip_prefix("file:").filter(|path| path.starts_with('/')).unwrap_or(href);
        let decoded = percent_encoding::percent_decode_str(href).decode_utf8_lossy();
        let text = os::path_of_address(&decoded);
        let path = paths::folder_of(base).join(os::from_report(text, text.as_bytes()));
        // Merely to ask Windows about a path on another share would make it log in there.
        let start = |path: &Path| PathBuf::from_iter(paths::absolute(path).components().take(1));
        let is_near = [base, &self.folder].iter().any(|known| start(known) == start(&path));
        let lexical = || paths::absolute(&paths::real(paths::folder_of(base)).join(os::path_of_address(href)));
        let is_inside = || os::canonical(&path).unwrap_or_else(|_| lexical()).starts_with(&self.folder);
        if href.split('/').next().is_some_and(|first| first.contains(':')) || !is_near || !is_inside() {
            return fail!("\"{href:.200}\" is not in the folder of the rules, and nothing else is read");
        }
        if os::is_device(&path) { fail!("\"{href:.200}\" is not a plain file") } else { Ok(path) }
    }

    pub(super) fn is_available(&self, base: &Path, href: &str) -> Fallible<bool> {
        self.resolve(base, href).map(|_| self.document(base, href).is_ok())
    }

    pub(super) fn document(&self, base: &Path, href: &str) -> Fallible<NodeRef> {
        let path = self.resolve(base, href)?;
        let (real, mut loaded) = (paths::real(&path), self.loaded.lock().unwrap_or_else(PoisonError::into_inner));
        if let Some(known) = loaded.get(&real) {
            return Ok(known.clone());
        }
        let document = read_xml(&path).map_err(|error| unreadable(href, &error))?;
        // The trees that a machine builds have low numbers.
        let id = XxHash3_64::oneshot(paths::relative(&real, &self.folder).as_bytes()) | 1 << 63;
        Ok(loaded.entry(real).or_insert(table_of(&document, id)).clone())
    }

    pub(super) fn bytes(&self, base: &Path, href: &str) -> Fallible<Arc<[u8]>> {
        let path = self.resolve(base, href)?;
        let (real, mut unparsed) = (paths::real(&path), self.unparsed.lock().unwrap_or_else(PoisonError::into_inner));
        if let Some(known) = unparsed.get(&real) {
            return Ok(Arc::clone(known));
        }
        let bytes = read_bytes(&path).map_err(|error| unreadable(href, &error))?;
        Ok(Arc::clone(unparsed.entry(real).or_insert(bytes.into())))
    }

    /// Adds the text of each file that has been read to a digest.
    pub fn digest(&self, seed: u64) -> u64 {
        let loaded = self.loaded.lock().unwrap_or_else(PoisonError::into_inner);
        let sources = loaded.values().filter_map(|root| root.table.source.as_ref());
        let unparsed = self.unparsed.lock().unwrap_or_else(PoisonError::into_inner);
        let contents = sources.map(|source| source.text.as_bytes()).chain(unparsed.values().map(|bytes| &**bytes));
        contents.fold(seed, XxHash3_64::oneshot_with_seed)
    }
}
