//! Reads one listed file, once, for all that is to be checked in it.

use std::io::{self, Read};

use super::Checker;
use super::inventory::Listed;
use crate::checks::{fixity, hrefs, references};
use crate::content::line_endings::{self, Converted};
use crate::content::{self, Pass};
use crate::finding::Finding;
use crate::limits::{self, Limits};
use crate::model::claim::algorithms;
use crate::model::ids::Ids;
use crate::package::File;
use crate::rules::FILE_UNREADABLE;
use crate::words;
use crate::xml::xsd::Unavailable;
use crate::xml::{Document, ns};

#[derive(Default)]
pub struct Survey {
    /// `None` if the file could not be read.
    pub pass: Option<Pass>,
    pub converted: Option<Converted>,
    pub findings: Vec<Finding>,
    pub unavailable: Vec<Unavailable>,
}

/// `is_parsed` says that the file's XML was already dealt with.
pub fn survey(listed: &Listed, is_parsed: bool, checker: &Checker) -> Survey {
    let mut survey = Survey::default();
    if let Err(error) = read(listed, is_parsed, checker, &mut survey) {
        let cause = words::cause(&error);
        survey.findings.push(match &listed.href {
            Some(href) => hrefs::unreadable(href, &listed.file.path, &cause),
            None => unreadable(&listed.file.path, &cause),
        });
    }
    survey
}

pub fn unreadable(path: &std::path::Path, cause: &str) -> Finding {
    Finding::new(&FILE_UNREADABLE, path, format!("{} cannot be read: {cause}", words::quote(&words::file_name(path))))
}

fn read(listed: &Listed, is_parsed: bool, checker: &Checker, survey: &mut Survey) -> io::Result<()> {
    let (file, options) = (&listed.file, &checker.options);
    if file.is_archived() && file.size > options.limits.max_member_size {
        let what = format!("this member of an archive unpacks to {} bytes", file.size);
        survey.findings.push(limits::exceeded(&file.path, &what, options.limits.max_member_size, "--max-member-size"));
        return Ok(());
    }
    let algorithms = if options.no_content { Vec::new() } else { algorithms(&listed.claims) };
    let is_xml =
        !is_parsed && (listed.is_xml || is_named_xml(file) || (!listed.areas.is_empty() && !is_named_media(file)));
    let xml = if is_xml { read_xml(file, &options.limits, &mut survey.findings)? } else { None };
    let pass = match &xml {
        Some(bytes) => content::stream(&bytes[..], &algorithms)?,
        None if options.no_content => Pass { size: file.size, ..Pass::default() },
        None => content::stream(file.open()?.take(file.size + 1), &algorithms)?,
    };
    file.confirm(pass.size)?;

    let is_changed = listed.claims.iter().any(|claim| fixity::contradicts(claim, &pass));
    if is_changed && !options.no_content && !pass.head.contains(&0) {
        survey.converted = Some(line_endings::convert(file.open()?.take(file.size), &algorithms)?);
    }
    // The mismatch already says that the content is gone.
    let is_gone = is_changed && (pass.size == 0 || pass.head.starts_with(content::LFS_POINTER.as_bytes()));
    survey.pass = Some(pass);

    match xml {
        Some(_) if is_gone => {}
        Some(bytes) => {
            if let Some(document) = Document::parse(&file.path, bytes, &options.limits, &mut survey.findings) {
                check_xml(&document, checker, survey);
                if !listed.areas.is_empty() {
                    survey.findings.extend(references::check_areas(
                        &listed.areas,
                        &file.path,
                        Some(&Ids::of(document.root())),
                    ));
                }
            }
        }
        None if is_xml || is_parsed => {}
        None => survey.findings.extend(references::check_areas(&listed.areas, &file.path, None)),
    }
    Ok(())
}

fn is_named_xml(file: &File) -> bool {
    ["xml", "alto"].contains(&&*words::extension(&file.path))
}

fn is_named_media(file: &File) -> bool {
    crate::package::discover::MEDIA.contains(&&*words::extension(&file.path))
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
