//! Reads each listed file for its digests, its format and its structure, and parses it if it is XML.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Cursor, Read};
use std::path::PathBuf;
use std::sync::atomic::Ordering;

use rayon::prelude::*;

use super::documents::{self, Documents};
use super::inventory::ListedFile;
use super::{HashedFiles, Inspection};
use crate::checks::alto::AltoPage;
use crate::checks::content::LabelledFile;
use crate::checks::references::AreaTarget;
use crate::checks::{self, causes, fixity, properties, references, unreadable};
use crate::content::decode::decode;
use crate::content::digest::Algorithm;
use crate::content::facts::Structure;
use crate::content::flipped_bit::{self, BitPlace, WithFlippedBit};
use crate::content::format::Format;
use crate::content::line_endings::{self, Converted};
use crate::content::{self, Content, Examined, FileDigests, Seekable};
use crate::diagnostic::{Fault, Finding, Message};
use crate::model::claim::{Declared, algorithms};
use crate::model::ids;
use crate::profile::Evaluation;
use crate::util::limits::Excess;
use crate::util::paths;
use crate::xml::sniff::Root;
use crate::xml::xsd::Unavailable;
use crate::xpath::PackageView;

/// A CRC32 fits one bit in every 512 MiB, and each takes a reading of the file to confirm.
const MOST_BITS_TRIED: usize = 8;

const STANDARD_ROOTS: [&str; 7] = ["alto", "ead", "mets", "mix", "mods", "PcGts", "premis"];

/// What came of reading one file. The file's bytes, and its tree if it is XML, are gone by then.
#[derive(Default)]
pub struct FileOutcome {
    /// These are the digests of the Schematron files that have a rule for something in it.
    pub applied_schematron: Vec<u64>,
    /// It is `None` if the file could not be read.
    pub digests: Option<FileDigests>,
    /// The file does not have a size or digest that is declared for it.
    pub is_changed: bool,
    /// A changed text file has these digests once the usual conversions are undone.
    pub converted: Vec<Converted>,
    pub flipped_bit: Option<BitPlace>,
    /// It is XML or an image whose structure is sound to its end.
    pub is_whole: bool,
    /// Only a sound file in the format that it should have has this.
    pub structure: Option<Structure>,
    /// This says what is broken inside a file that is not the one described. The two have one cause.
    pub damage: Option<Message>,
    pub validated: Validated,
    pub alto: Option<AltoPage>,
    pub evaluation: Evaluation,
    pub findings: Vec<Finding>,
    pub unavailable_schemas: Vec<Unavailable>,
}

/// Whether a schema judged the file.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Validated {
    #[default]
    NeedsNoSchema,
    No,
    Yes,
}

/// It has the same keys as `Inventory::listed`, so the two can be walked side by side.
pub type FileOutcomes = BTreeMap<PathBuf, FileOutcome>;

impl Inspection<'_> {
    pub(super) fn read_files(
        &self,
        documents: &Documents,
        view: &PackageView<'_>,
        mut hashed: HashedFiles,
    ) -> FileOutcomes {
        let read = |(listed, hashed): (&ListedFile, Option<Examined>)| {
            let path = &listed.file.path;
            let reader = FileReader {
                inspection: self,
                view,
                listed,
                labelled: listed.labelled(),
                hashed,
                is_open_document: documents.has_tried(path),
                outcome: FileOutcome::default(),
            };
            (path.clone(), reader.run())
        };
        let files = Vec::from_iter(self.inventory.listed.iter().map(|(path, listed)| (listed, hashed.remove(path))));
        files.into_par_iter().map(read).collect()
    }
}

struct FileReader<'a> {
    inspection: &'a Inspection<'a>,
    view: &'a PackageView<'a>,
    listed: &'a ListedFile,
    labelled: LabelledFile<'a>,
    /// The file may have been hashed already, together with others.
    hashed: Option<Examined>,
    /// The file is among the package's documents, so its XML is checked with those.
    is_open_document: bool,
    outcome: FileOutcome,
}

impl FileReader<'_> {
    fn run(mut self) -> FileOutcome {
        let file = &self.listed.file;
        if let Err(error) = self.read() {
            self.outcome.findings.push(match &self.listed.href {
                Some(href) => unreadable::at_href(href, &file.path, &(&error).into()),
                None => unreadable::file(&file.path, &(&error).into()),
            });
        }
        let is_read =
            !self.inspection.context.no_content || self.is_open_document || self.labelled.is_called(Format::Xml);
        self.inspection.context.bytes_read.fetch_add(if is_read { file.size } else { 0 }, Ordering::Relaxed);
        self.outcome
    }

    fn read(&mut self) -> io::Result<()> {
        let (ListedFile { file, claims, areas, .. }, context) = (self.listed, self.inspection.context);
        context.brake.wait_or_unwind();
        if file.is_archived() && file.size > context.limits.max_member_size {
            let over = context.limits.over(Excess::MemberSize(file.size));
            self.outcome.findings.push(checks::limits::exceeded(&file.path, over));
            return Ok(());
        }
        let is_xml = !self.is_open_document
            && (self.labelled.is_called(Format::Xml)
                || self.inspection.is_lone_xml_for_schematron(file)
                || (!areas.is_empty() && self.labelled.expected().is_none()));
        let mut xml = None;
        if is_xml {
            self.outcome.validated = Validated::No;
            xml = documents::may_read_xml(file, context.limits, &mut self.outcome.findings)
                .then(|| file.read())
                .transpose()?;
        }
        let actual = match &xml {
            _ if context.no_content => FileDigests { size: file.size, ..FileDigests::default() },
            bytes => self.examine(bytes.as_deref())?,
        };
        let is_changed = fixity::is_changed(claims, &actual);
        if is_changed && !context.no_content && !actual.head.contains(&0) {
            self.outcome.converted = line_endings::convert(file.open()?.take(file.size), &algorithms(claims))?;
        }
        if is_changed {
            self.outcome.flipped_bit = self.find_flipped_bit(&actual)?;
        }
        self.outcome.is_changed = is_changed;

        let has_right_digest = fixity::vouches_for(claims, &actual.digests);
        let of_bytes = self.outcome.findings.len();
        let is_sound_xml = xml.is_some_and(|bytes| self.check_xml(bytes, has_right_digest));
        self.outcome.is_whole = is_sound_xml || self.outcome.structure.as_ref().is_some_and(|it| it.image.is_some());
        if !is_xml && !self.is_open_document {
            self.outcome.findings.extend(references::in_areas(areas, &file.path, AreaTarget::Binary));
        }
        let unexplained = self.excuse_absent_xml(&actual, of_bytes);
        if is_changed && !has_right_digest && !is_sound_xml {
            self.outcome.damage =
                causes::put_down_to_change(&file.path, self.outcome.findings[..unexplained].iter_mut());
        }
        self.outcome.digests = Some(actual);
        Ok(())
    }

    fn find_flipped_bit(&self, actual: &FileDigests) -> io::Result<Option<BitPlace>> {
        let ListedFile { file, claims, .. } = self.listed;
        let as_number = |digest: &[u8]| Some(u32::from_be_bytes(digest.try_into().ok()?));
        let has_size = claims.iter().all(|claim| claim.declared.size().is_none_or(|size| size == actual.size));
        let can_confirm = has_size && fixity::declared_digests(claims).any(|(algorithm, _)| algorithm.is_strong());
        let Some(crc) = actual.digests.get(&Algorithm::Crc32).and_then(|it| as_number(it)).filter(|_| can_confirm)
        else {
            return Ok(None);
        };
        let declared = fixity::declared_digests(claims).filter(|(algorithm, _)| *algorithm == Algorithm::Crc32);
        let differences = BTreeSet::from_iter(declared.filter_map(|(_, digest)| Some(as_number(digest)? ^ crc)));
        let places =
            differences.into_iter().filter(|it| *it != 0).flat_map(|it| flipped_bit::candidates(actual.size, it));
        for place in places.take(MOST_BITS_TRIED) {
            let mended =
                content::stream(WithFlippedBit::new(file.open()?.take(file.size), place), &algorithms(claims))?;
            if fixity::proves(claims, &mended) {
                return Ok(Some(place));
            }
        }
        Ok(None)
    }

    /// Where another finding says that the XML is gone, the findings from `of_xml` on have nothing to add.
    /// Returns how many findings are left unexplained.
    fn excuse_absent_xml(&mut self, actual: &FileDigests, of_xml: usize) -> usize {
        let path = &self.listed.file.path;
        let is_emptied = actual.size == 0 || actual.head.starts_with(content::LFS_POINTER.as_bytes());
        let cause = if self.outcome.is_changed && is_emptied {
            Fault::Changed(path)
        } else if Format::of(&actual.head).is_some_and(|format| format != Format::Xml) {
            Fault::WrongFormat(path)
        } else {
            return self.outcome.findings.len();
        };
        self.outcome.findings[of_xml..].iter_mut().for_each(|finding| finding.causes.follows.push(cause.into()));
        of_xml
    }

    /// Hashes the bytes, unless that is done, and checks their format, structure and declared properties.
    /// `in_memory` has the bytes if they have been read already.
    fn examine(&mut self, in_memory: Option<&[u8]>) -> io::Result<FileDigests> {
        let (ListedFile { file, claims, .. }, context) = (self.listed, self.inspection.context);
        let open = || {
            io::Result::<Box<dyn Seekable>>::Ok(match in_memory {
                Some(bytes) => Box::new(Cursor::new(bytes)),
                None => file.open()?,
            })
        };
        let mut opened = None;
        let hashed = self.hashed.take().filter(|hashed| in_memory.is_none_or(|bytes| hashed.digests.are_of(bytes)));
        let Examined { digests: actual, content } = match hashed {
            Some(examined) => examined,
            None => content::examine(self.listed.examinee(opened.insert(open()?)))?,
        };
        if in_memory.is_none() {
            file.confirm_unchanged(actual.size)?;
        }

        let findings = &mut self.outcome.findings;
        let mismatch =
            content.as_ref().map(|content| self.labelled.format_mismatch(content.format)).unwrap_or_default();
        let about_file = |finding: Finding| finding.about(&file.path);
        let is_as_called = mismatch.is_empty();
        findings.extend(mismatch.into_iter().map(about_file));
        findings.extend(self.labelled.damage(&actual, content.as_ref(), context.limits));
        let Some(Content { format, structure: Ok(structure) }) = content else { return Ok(actual) };
        if let Some(image) = &structure.image {
            let wrong = properties::check(&file.path, claims, image, &self.inspection.profile.skipped_comparisons);
            findings.extend(wrong.into_iter().map(about_file));
        }
        self.outcome.structure = is_as_called.then_some(structure);
        if context.decode
            && let Err(stop) = decode(format, &mut opened.map_or_else(open, Ok)?, file.size, context.limits.max_pixels)
        {
            findings.push(self.labelled.stopped(format, &stop, context.limits));
        }
        Ok(actual)
    }

    /// Whether the file need not be well-formed, since the metadata, or else its name, says that it is text of another
    /// kind. ALTO and its like stay XML whatever they are called.
    fn is_other_text(&self) -> bool {
        let ListedFile { file, claims, .. } = self.listed;
        let is_named_so = ["htm", "html", "hocr", "json", "txt", "vtt"].contains(&&*paths::extension(&file.path));
        (is_named_so || claims.iter().any(|claim| claim.declared == Declared::OtherText))
            && !claims.iter().any(|claim| matches!(claim.declared, Declared::Format(_)))
            && !matches!(file.root_element(), Ok(Root::Named(root)) if STANDARD_ROOTS.contains(&&*root))
    }

    /// Takes back what the XML parser has said, which is the findings from `of_xml` on.
    fn take_as_text(&mut self, bytes: Vec<u8>, of_xml: usize) {
        let (ListedFile { file, areas, .. }, findings) = (self.listed, &mut self.outcome.findings);
        findings.truncate(of_xml);
        self.outcome.validated = Validated::NeedsNoSchema;
        findings.extend(self.labelled.is_called(Format::Xml).then(|| self.labelled.not_checked_as_xml()));
        let text = crate::xml::decode::decode(bytes).text;
        findings.extend(references::in_areas(areas, &file.path, AreaTarget::Text(&ids::in_text(&text))));
    }

    /// Returns whether the bytes could be parsed.
    fn check_xml(&mut self, bytes: Vec<u8>, has_right_digest: bool) -> bool {
        let is_other_text = self.is_other_text();
        let (limits, findings) = (self.inspection.context.limits, &mut self.outcome.findings);
        let (as_text, of_bytes) = (is_other_text.then(|| bytes.clone()), findings.len());
        let Some(document) = documents::parse(&self.listed.file, bytes, limits, findings) else {
            as_text.into_iter().for_each(|bytes| self.take_as_text(bytes, of_bytes));
            return false;
        };
        findings.extend(self.labelled.root_mismatch(document.root(), has_right_digest));
        self.inspection.check_xml(&document, &self.listed.areas, self.view, &mut self.outcome);
        true
    }
}
