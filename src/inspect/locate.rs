//! Where the bytes of a METS `file` are: on disk, in an archive that is its parent, or in a stretch of its parent.

use std::ops::Range;
use std::path::{Path, PathBuf};

use super::Context;
use crate::discovery::conventions::Conventions;
use crate::model::mets::Link;
use crate::package::Package;
use crate::package::resolve::{Resolver, Target};
use crate::storage::File;
use crate::storage::archive::is_archive;
use crate::xml::{Document, Element};

pub struct Locator<'a> {
    resolver: Resolver<'a>,
    /// Where the profile says that hrefs start.
    bases: Vec<String>,
    /// Relative hrefs start beside this path. It is that of the document, unless the package has another habit.
    start: PathBuf,
}

/// The `file` that a `file` is nested in.
pub fn container(file: Element<'_>) -> Option<Element<'_>> {
    file.parent().filter(|parent| parent.name() == "file")
}

fn first_link(file: Element<'_>) -> Option<Link<'_>> {
    file.children("FLocat").find_map(Link::at)
}

fn is_packed(file: Element<'_>) -> bool {
    file.child("transformFile").is_some()
}

/// The stretch of its parent that a nested file is. `END` is its last byte, unless `SIZE` shows it to be the next.
pub fn byte_range(file: Element<'_>) -> Option<Range<u64>> {
    container(file).filter(|parent| !is_packed(*parent))?;
    let number = |name| file.plain_attribute(name)?.parse::<u64>().ok();
    let begin = number("BEGIN")?;
    let end = match number("END") {
        Some(end) if number("SIZE").is_some_and(|size| begin.checked_add(size) == Some(end)) => end,
        Some(last) => last.saturating_add(1),
        None => u64::MAX,
    };
    Some(begin..end.max(begin))
}

impl<'a> Locator<'a> {
    pub fn new(package: &'a Package, context: Context<'a>, document: &Document, bases: Vec<String>) -> Self {
        let resolver = Resolver {
            tree: &package.tree,
            root: package.root_of(document.path()),
            mappings: package.object().map_or(context.mappings, |object| &object.mappings),
            pieces: package.pieces(),
            layout: package.object().and_then(|object| context.profiles.layout(&object.pack)),
            media: context.profiles.media(),
        };
        Self { resolver, bases, start: document.path().to_owned() }
    }

    /// Lets relative hrefs start from this many folders above that of the document.
    pub fn starting_higher(self, levels: usize) -> Self {
        let start = self.start.ancestors().nth(levels).unwrap_or(&self.start).to_owned();
        Self { start, ..self }
    }

    fn resolve(&self, link: &Link<'_>, href: &str) -> Target {
        self.resolver.resolve_from(&self.bases, &self.start, href, &link.loctype)
    }

    /// Finds a schema or style sheet that the document names, if that is in the package.
    pub fn attachment(&self, document: &Document, href: &str) -> Option<PathBuf> {
        match self.resolver.resolve(document.path(), href, "URL") {
            Target::File(found) => Some(found.file.path),
            _ => None,
        }
    }

    /// There is no target if the href of a nested file only says what it is inside of, nor for a behavior that is not
    /// meant to be in the package.
    pub fn target(&self, link: &Link<'_>) -> Option<Target> {
        let target = match self.href_and_target(link)?.1 {
            Target::Missing(_) | Target::Folder(_) if link.may_be_identifier() => Target::External,
            target => target,
        };
        (target.path().is_some() || !link.is_of_behavior()).then_some(target)
    }

    /// The href is one that leads there from the document.
    fn href_and_target(&self, link: &Link<'_>) -> Option<(String, Target)> {
        let own = link.href.text.to_string();
        let target = self.resolve(link, &own);
        let parent = container(link.owner);
        let Some((outer_href, outer)) = parent.and_then(|parent| self.href_and_target(&first_link(parent)?)) else {
            return Some((own, target));
        };
        let is_found = matches!(target, Target::File(_));
        let is_inside = target.path().zip(outer.path()).is_some_and(|(inner, outer)| inner.starts_with(outer));
        if (is_inside && target.path() == outer.path()) || (!is_found && byte_range(link.owner).is_some()) {
            return None;
        }
        if is_inside && is_archive(Path::new(&outer_href)) {
            return Some((own, target));
        }
        // Where the parent is to be unpacked, a loose file of the same name is not the member.
        let may_be_loose = is_found && !parent.is_some_and(is_packed);
        if outer.path().is_some() && is_archive(Path::new(&outer_href)) {
            let href = format!("{outer_href}/{}", own.trim_start_matches("file:").trim_start_matches('/'));
            let member = self.resolve(link, &href);
            if matches!(member, Target::File(_)) || !may_be_loose {
                return Some((href, member));
            }
        }
        let is_elsewhere = !may_be_loose && matches!(target, Target::File(_) | Target::Missing(_));
        Some((own, if is_elsewhere { Target::External } else { target }))
    }

    /// The file that holds the bytes of a nested file, if it is at hand, and where in it they are.
    pub fn stretch(&self, file: Element<'_>) -> Option<(File, Range<u64>)> {
        let (own, parent) = (byte_range(file)?, container(file)?);
        if byte_range(parent).is_some() {
            let (holder, outer) = self.stretch(parent)?;
            let at = |offset: u64| outer.start.saturating_add(offset).min(outer.end);
            return Some((holder, at(own.start)..at(own.end)));
        }
        parent.children("FLocat").filter_map(|place| self.target(&Link::at(place)?)).find_map(|target| match target {
            Target::File(found) => Some((found.file, own.clone())),
            _ => None,
        })
    }
}
