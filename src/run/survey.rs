//! Reads one listed file, once, for all that is to be checked in it.

use std::io::{self, Cursor, Read};

use super::Checker;
use super::inventory::Listed;
use crate::checks::content::Labelled;
use crate::checks::{fixity, hrefs, properties, references};
use crate::content::decode::decode;
use crate::content::facts::Structure;
use crate::content::format::Format;
use crate::content::line_endings::{self, Converted};
use crate::content::{self, Content, Pass};
use crate::finding::Finding;
use crate::limits::{self, Limits};
use crate::model::claim::algorithms;
use crate::model::ids::Ids;
use crate::package::{File, ReadSeek};
use crate::rules::CONTENT_CORRUPT;
use crate::words;
use crate::xml::xsd::Unavailable;
use crate::xml::{Document, ns};

#[derive(Default)]
pub struct Survey {
    /// `None` if the file could not be read.
    pub pass: Option<Pass>,
    pub converted: Option<Converted>,
    /// Of a sound file in the format that it should have.
    pub structure: Option<Structure>,
    /// What is broken inside a file that is not the one described. The two have one cause.
    pub damage: Option<String>,
    pub findings: Vec<Finding>,
    pub unavailable: Vec<Unavailable>,
}

/// `is_parsed` says that the file's XML was already dealt with.
pub fn survey(listed: &Listed, is_parsed: bool, checker: &Checker) -> Survey {
    let labelled = Labelled { path: &listed.file.path, href: listed.href.as_ref(), claims: &listed.claims };
    let mut surveyor = Surveyor { listed, labelled, checker, survey: Survey::default() };
    if let Err(error) = surveyor.read(is_parsed) {
        let cause = words::cause(&error);
        surveyor.survey.findings.push(match &listed.href {
            Some(href) => hrefs::unreadable(href, &listed.file.path, &cause),
            None => hrefs::unreadable_file(&listed.file.path, &cause),
        });
    }
    surveyor.survey
}

struct Surveyor<'a> {
    listed: &'a Listed,
    labelled: Labelled<'a>,
    checker: &'a Checker,
    survey: Survey,
}

impl Surveyor<'_> {
    fn read(&mut self, is_parsed: bool) -> io::Result<()> {
        let (listed, options) = (self.listed, &self.checker.options);
        let file = &listed.file;
        if file.is_archived() && file.size > options.limits.max_member_size {
            let what = format!("this member of an archive unpacks to {} bytes", file.size);
            self.survey.findings.push(limits::exceeded(
                &file.path,
                &what,
                options.limits.max_member_size,
                "--max-member-size",
            ));
            return Ok(());
        }
        let is_xml = !is_parsed
            && (self.labelled.is_called(Format::Xml)
                || (!listed.areas.is_empty() && self.labelled.expected().is_none()));
        let xml = if is_xml { read_xml(file, &options.limits, &mut self.survey.findings)? } else { None };
        let pass = match &xml {
            _ if options.no_content => Pass { size: file.size, ..Pass::default() },
            Some(bytes) => self.examine(&mut Cursor::new(bytes))?,
            None => self.examine(&mut *file.open()?)?,
        };

        let is_changed = listed.claims.iter().any(|claim| fixity::contradicts(claim, &pass));
        if is_changed && !options.no_content && !pass.head.contains(&0) {
            self.survey.converted =
                Some(line_endings::convert(file.open()?.take(file.size), &algorithms(&listed.claims))?);
        }
        if is_changed && !fixity::vouches_for(&listed.claims, &pass.digests) {
            self.survey.damage = self
                .survey
                .findings
                .pop_if(|finding| finding.rule == CONTENT_CORRUPT.id)
                .map(|finding| finding.message);
        }
        // Another finding already says that the XML is gone.
        let is_gone = (is_changed && (pass.size == 0 || pass.head.starts_with(content::LFS_POINTER.as_bytes())))
            || Format::of(&pass.head).is_some_and(|format| format != Format::Xml);
        self.survey.pass = Some(pass);

        match xml {
            Some(bytes) if !is_gone => self.check_xml(bytes),
            None if !is_xml && !is_parsed => {
                self.survey.findings.extend(references::check_areas(&listed.areas, &file.path, None))
            }
            _ => {}
        }
        Ok(())
    }

    fn examine(&mut self, mut reader: &mut dyn ReadSeek) -> io::Result<Pass> {
        let (file, claims, options) = (&self.listed.file, &self.listed.claims, &self.checker.options);
        let (pass, content) =
            content::examine(&mut reader, file.size, &algorithms(claims), self.labelled.is_called(Format::Pdf))?;
        file.confirm(pass.size)?;
        let findings = &mut self.survey.findings;
        let mismatch = content.as_ref().and_then(|content| self.labelled.format_mismatch(content.format));
        let is_as_called = mismatch.is_none();
        findings.extend(mismatch);
        findings.extend(self.labelled.damage(&pass, content.as_ref(), &options.limits));
        let Some(Content { format, structure: Ok(structure) }) = content else { return Ok(pass) };
        if is_as_called {
            findings.extend(structure.image.iter().flat_map(|image| properties::check(&file.path, claims, image, &[])));
            self.survey.structure = Some(structure);
        }
        if options.decode
            && let Err(stop) = decode(format, &mut reader, file.size, options.limits.max_pixels)
        {
            findings.push(self.labelled.stopped(format, &stop, &options.limits));
        }
        Ok(pass)
    }

    fn check_xml(&mut self, bytes: Vec<u8>) {
        let (path, areas) = (&self.listed.file.path, &self.listed.areas);
        let Some(document) = Document::parse(path, bytes, &self.checker.options.limits, &mut self.survey.findings)
        else {
            return;
        };
        check_xml(&document, self.checker, &mut self.survey);
        if !areas.is_empty() {
            self.survey.findings.extend(references::check_areas(areas, path, Some(&Ids::of(document.root()))));
        }
    }
}

/// `None` if the file is too large.
pub fn read_xml(file: &File, limits: &Limits, findings: &mut Vec<Finding>) -> io::Result<Option<Vec<u8>>> {
    if file.size > limits.max_xml_size {
        let what = format!("this XML file has {} bytes", file.size);
        findings.push(limits::exceeded(&file.path, &what, limits.max_xml_size, "--max-xml-size"));
        return Ok(None);
    }
    file.read().map(Some)
}

/// The checks that any XML file gets by itself.
pub fn check_xml(document: &Document, checker: &Checker, survey: &mut Survey) {
    // Packages carry copies of their schemas, which are not metadata.
    if document.root().namespace() == ns::XSD {
        return;
    }
    let validation = checker.library.validate(document);
    survey.findings.extend(validation.findings);
    survey.unavailable.extend(validation.unavailable);
    if document.root().name() != "mets" {
        survey.findings.extend(references::repeated_ids(&Ids::of(document.root())));
    }
}
