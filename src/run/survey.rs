//! Reads one listed file, once, for all that is to be checked in it.

use std::io::{self, Cursor, Read};
use std::sync::atomic::Ordering;

use super::Checker;
use super::inventory::Listed;
use crate::cause::Fault;
use crate::checks::content::Labelled;
use crate::checks::references::AreaReference;
use crate::checks::{alto, fixity, hrefs, properties, references};
use crate::content::decode::decode;
use crate::content::facts::Structure;
use crate::content::format::Format;
use crate::content::line_endings::{self, Converted};
use crate::content::{self, Content, Pass, Seekable};
use crate::finding::{Damage, Finding};
use crate::limits::{self, Limits};
use crate::model::claim::algorithms;
use crate::model::ids::Ids;
use crate::package::File;
use crate::profile::{Judgement, Profile, note_root};
use crate::rules::{CONTENT_CORRUPT, XML_MALFORMED};
use crate::words;
use crate::xml::xsd::Unavailable;
use crate::xml::{Document, memory, ns};
use crate::xpath::World;

#[derive(Default)]
pub struct Survey {
    /// `None` if the file could not be read.
    pub pass: Option<Pass>,
    /// It does not have a size or digest that is declared for it.
    pub is_changed: bool,
    pub converted: Option<Converted>,
    /// Of a sound file in the format that it should have.
    pub structure: Option<Structure>,
    /// What is broken inside a file that is not the one described. The two have one cause.
    pub damage: Option<String>,
    /// `None` unless it is XML that should have a schema.
    pub is_validated: Option<bool>,
    pub alto: Option<alto::Page>,
    pub judgement: Judgement,
    pub findings: Vec<Finding>,
    pub unavailable: Vec<Unavailable>,
}

/// All that is known about a package while its files are read.
pub struct Setting<'a> {
    pub checker: &'a Checker,
    pub profile: &'a Profile,
    pub world: &'a World<'a>,
    /// The one file is all that was asked for.
    pub is_single_file: bool,
}

impl Setting<'_> {
    /// `is_parsed` says that the file's XML is dealt with elsewhere. `pass` is one that is made already.
    pub fn survey(&self, listed: &Listed, is_parsed: bool, pass: Option<&Pass>) -> Survey {
        let labelled = Labelled { path: &listed.file.path, href: listed.href.as_ref(), claims: &listed.claims };
        let mut surveyor = Surveyor { listed, pass, labelled, setting: self, survey: Survey::default() };
        if let Err(error) = surveyor.read(is_parsed) {
            let cause = words::cause(&error);
            surveyor.survey.findings.push(match &listed.href {
                Some(href) => hrefs::unreadable(href, &listed.file.path, &cause),
                None => hrefs::unreadable_file(&listed.file.path, &cause),
            });
        }
        self.checker.bytes_read.fetch_add(listed.file.size, Ordering::Relaxed);
        surveyor.survey
    }

    /// For a document that was parsed before the files were read.
    pub fn judge(&self, document: &Document) -> Survey {
        let mut survey = Survey::default();
        self.check_xml(document, &[], &mut survey);
        survey
    }

    fn check_xml(&self, document: &Document, areas: &[AreaReference], survey: &mut Survey) {
        let root = document.root();
        // Packages carry copies of their schemas, which are not metadata.
        if root.namespace() == ns::XSD {
            survey.is_validated = None;
            return;
        }
        let mut validation = self.checker.library.validate(document, &self.profile.tailoring);
        survey.is_validated = Some(validation.has_schema);
        if !validation.has_schema && (root.name() == "mets" || self.is_single_file) {
            validation.unavailable.iter_mut().for_each(|it| it.is_vital = it.namespace == root.namespace());
        }
        survey.findings.extend(validation.findings);
        survey.unavailable.extend(validation.unavailable);
        if root.name() != "mets" {
            let ids = Ids::of(root);
            survey.findings.extend(references::repeated_ids(&ids));
            survey.findings.extend(references::check_areas(areas, document.path(), Some(&ids)));
            if root.name() == "alto" {
                survey.alto = alto::check(root, &ids, &mut survey.findings);
            }
        }
        if let Some(mut record) = self.world.at(document.path()).cloned() {
            note_root(&mut record, document);
            survey.judgement = self.profile.judge_document(
                self.world,
                document,
                &self.profile.kinds_of(&record),
                &mut survey.findings,
            );
            survey.judgement.facts.push(("root".into(), root.name().into()));
        }
    }
}

struct Surveyor<'a> {
    listed: &'a Listed,
    pass: Option<&'a Pass>,
    labelled: Labelled<'a>,
    setting: &'a Setting<'a>,
    survey: Survey,
}

impl Surveyor<'_> {
    fn read(&mut self, is_parsed: bool) -> io::Result<()> {
        let (listed, options) = (self.listed, &self.setting.checker.options);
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
        self.survey.is_validated = is_xml.then_some(false);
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
        let is_vouched_for = fixity::vouches_for(&listed.claims, &pass.digests);
        let is_gone = is_changed && (pass.size == 0 || pass.head.starts_with(content::LFS_POINTER.as_bytes()));
        let is_other_format = Format::of(&pass.head).is_some_and(|format| format != Format::Xml);
        (self.survey.pass, self.survey.is_changed) = (Some(pass), is_changed);

        let (before, mut is_sound_xml) = (self.survey.findings.len(), false);
        match xml {
            Some(bytes) => is_sound_xml = self.check_xml(bytes, is_vouched_for),
            None if !is_xml && !is_parsed => {
                self.survey.findings.extend(references::check_areas(&listed.areas, &file.path, None))
            }
            None => {}
        }
        let (of_bytes, of_xml) = self.survey.findings.split_at_mut(before);
        // Where another finding says that the XML is gone, the parser has nothing to add.
        let cause = if is_gone { Fault::Changed(&file.path) } else { Fault::WrongFormat(&file.path) };
        let (gone, there) = of_xml.split_at_mut(if is_gone || is_other_format { of_xml.len() } else { 0 });
        gone.iter_mut().for_each(|finding| finding.causes.follows.push(cause.into()));

        let is_broken = |finding: &&mut Finding| finding.rule == CONTENT_CORRUPT.id || finding.rule == XML_MALFORMED.id;
        let is_replaced = is_changed && !is_vouched_for && !is_sound_xml;
        if let Some(broken) = of_bytes.iter_mut().chain(there).find(is_broken).filter(|_| is_replaced) {
            broken.causes.follows.push(Fault::Changed(&file.path).into());
            self.survey.damage = Some(broken.message.clone());
        }
        Ok(())
    }

    fn examine(&mut self, mut reader: &mut dyn Seekable) -> io::Result<Pass> {
        let (file, claims, options) = (&self.listed.file, &self.listed.claims, &self.setting.checker.options);
        let expects_pdf = self.labelled.is_called(Format::Pdf);
        let (pass, content) =
            match self.pass.map(|pass| content::examine_after(&mut reader, pass, expects_pdf)).transpose()?.flatten() {
                Some(examined) => examined,
                None => content::examine(&mut reader, file.size, &self.listed.algorithms(), expects_pdf)?,
            };
        file.confirm(pass.size)?;
        let findings = &mut self.survey.findings;
        let mismatch =
            content.as_ref().map(|content| self.labelled.format_mismatch(content.format)).unwrap_or_default();
        let is_as_called = mismatch.is_empty();
        findings.extend(mismatch);
        findings.extend(self.labelled.damage(&pass, content.as_ref(), &options.limits));
        let Some(Content { format, structure: Ok(structure) }) = content else { return Ok(pass) };
        let skipped = &self.setting.profile.skipped_comparisons;
        let wrong = structure.image.iter().flat_map(|image| properties::check(&file.path, claims, image, skipped));
        findings.extend(wrong.map(|finding| finding.follows(Fault::WrongFormat(&file.path))));
        self.survey.structure = is_as_called.then_some(structure);
        if options.decode
            && let Err(stop) = decode(format, &mut reader, file.size, options.limits.max_pixels)
        {
            findings.push(self.labelled.stopped(format, &stop, &options.limits));
        }
        Ok(pass)
    }

    /// Returns whether it could be parsed.
    fn check_xml(&mut self, bytes: Vec<u8>, is_vouched_for: bool) -> bool {
        let limits = &self.setting.checker.options.limits;
        let Some(document) = parse(&self.listed.file, bytes, limits, &mut self.survey.findings) else { return false };
        self.survey.findings.extend(self.labelled.root_mismatch(document.root(), is_vouched_for));
        self.setting.check_xml(&document, &self.listed.areas, &mut self.survey);
        true
    }
}

/// A file that cannot be parsed counts as damaged.
pub fn parse(file: &File, bytes: Vec<u8>, limits: &Limits, findings: &mut Vec<Finding>) -> Option<Document> {
    let mut own = Vec::new();
    let document = Document::parse(&file.path, bytes, limits, &mut own);
    let is_damage = |finding: &Finding| document.is_none() && finding.rule == XML_MALFORMED.id;
    findings
        .extend(own.into_iter().map(|it| if is_damage(&it) { it.damages(&file.path, Damage::Corrupt) } else { it }));
    document
}

/// `None` if the file is too large.
pub fn read_xml(file: &File, limits: &Limits, findings: &mut Vec<Finding>) -> io::Result<Option<Vec<u8>>> {
    if file.size > limits.max_xml_size {
        let what = format!("this XML file has {} bytes", file.size);
        findings.push(limits::exceeded(&file.path, &what, limits.max_xml_size, "--max-xml-size"));
        return Ok(None);
    }
    if let Err(finding) = memory::check_size(&file.path, file.size) {
        findings.push(*finding);
        return Ok(None);
    }
    file.read().map(Some)
}
