//! Edits text files by byte range, and renews the sizes and digests that were right for them before.
//!
//! A renewed digest is itself an edit of the file that holds it, whose own digest may stand in a third.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use base64::prelude::*;

use super::ChangeAction;
use super::payload_oxum::PayloadOxum;
use super::survey::Survey;
use super::workplace::Workplace;
use crate::content::digest::{Algorithm, is_hex};
use crate::content::{self, FileDigests};
use crate::diagnostic::{Error, Fix, Phrase, phrase};
use crate::results::{DeclaredKind, DeclaredValue};
use crate::util::paths;
use crate::xml::decode::{Splice, decode, encode_like, redeclared};

/// No real package has a longer chain of files that declare each other, so a longer one is a circle.
const LONGEST_CHAIN: usize = 8;

struct ByteEdit {
    end: usize,
    text: String,
    action: ChangeAction,
    detail: Phrase,
}

pub struct Edits<'a> {
    survey: &'a Survey,
    /// The edits of each file are kept by the byte at which they start.
    files: BTreeMap<PathBuf, BTreeMap<usize, ByteEdit>>,
    /// The declarations of these files do not fit their edits yet.
    waiting: BTreeSet<PathBuf>,
    /// The key is the top of a bag. There is no value if its Payload-Oxum was not right.
    bags: BTreeMap<PathBuf, Option<PayloadOxum>>,
    /// These files have been asked whether their declarations can be renewed, and this is why not.
    obstacles: BTreeMap<PathBuf, Option<Phrase>>,
    /// This is the file that was read last, since its edits come one after another.
    last_read: Option<(PathBuf, Rc<[u8]>)>,
}

impl<'a> Edits<'a> {
    pub fn new(survey: &'a Survey) -> Self {
        let (files, waiting, bags, obstacles, last_read) = Default::default();
        Self { survey, files, waiting, bags, obstacles, last_read }
    }

    fn read(&mut self, path: &Path) -> Result<Rc<[u8]>, Error> {
        let known = self.last_read.take().filter(|(last, _)| last == path).map(|(_, bytes)| bytes);
        let bytes = known.map_or_else(|| fs::read(path).map(Rc::from), Ok).map_err(Error::io(path))?;
        Ok(Rc::clone(&self.last_read.insert((path.to_owned(), bytes)).1))
    }

    pub fn add(&mut self, path: &Path, fix: &Fix, workplace: &mut Workplace<'_>) -> Result<(), Error> {
        if let Some(why) = self.obstacle(path, workplace, 0)? {
            return workplace.log(ChangeAction::LeftAlone, path, why);
        }
        let bytes = self.read(path)?;
        let (range, text, detail) = match fix {
            Fix::Declare { encoding, .. } => {
                let Splice { range, text } = redeclared(&bytes, encoding);
                (range, text, phrase!("it declares {encoding}, in which it is written", encoding))
            }
            Fix::Replace { range, text, .. } if text.is_empty() => {
                (range.clone(), String::new(), phrase!("nothing stands before the XML declaration any more"))
            }
            Fix::Replace { range, text, .. } => {
                let old = text_at(&bytes, range.clone());
                (range.clone(), text.clone(), phrase!("{old:quoted} is now {text:quoted}", old, text))
            }
            _ => return Ok(()),
        };
        self.set(path, range, text, ChangeAction::Edited, detail);
        Ok(())
    }

    fn set(&mut self, path: &Path, range: Range<usize>, text: String, action: ChangeAction, detail: Phrase) {
        let edits = self.files.entry(path.to_owned()).or_default();
        if edits.get(&range.start).is_none_or(|known| known.text != text) {
            edits.insert(range.start, ByteEdit { end: range.end, text, action, detail });
            self.waiting.insert(path.to_owned());
        }
    }

    /// Says why the file must not be edited: an edit would make a digest wrong that is right now.
    fn obstacle(&mut self, path: &Path, workplace: &Workplace<'_>, depth: usize) -> Result<Option<Phrase>, Error> {
        if let Some(known) = self.obstacles.get(path) {
            return Ok(known.clone());
        }
        let mut obstacle = None;
        let values = self.survey.file(path)?.map(|file| file.values).unwrap_or_default();
        for value in values.iter().filter(|value| value.agrees) {
            let holder = paths::from_text(&value.place.file);
            let range = value.place.range.clone().filter(|_| workplace.owns(&holder) && depth < LONGEST_CHAIN);
            let is_editable = match range.filter(|_| value.kind != DeclaredKind::Unknown) {
                Some(range) => {
                    text_at(&self.read(&holder)?, range) == value.text
                        && self.obstacle(&holder, workplace, depth + 1)?.is_none()
                }
                None => false,
            };
            if !is_editable {
                let holder = workplace.name(&holder);
                obstacle = Some(phrase!("its size or digest in {holder} could not be renewed after an edit", holder));
                break;
            }
        }
        self.obstacles.insert(path.to_owned(), obstacle.clone());
        Ok(obstacle)
    }

    /// Takes the file out of the totals of the bags around it.
    pub fn allow_for_removal(&mut self, path: &Path) {
        self.each_bag_around(path, |oxum| oxum.remove(path));
    }

    fn each_bag_around(&mut self, path: &Path, change: impl Fn(&mut PayloadOxum)) {
        for bag in PayloadOxum::bags_around(path) {
            self.bags.entry(bag.to_owned()).or_insert_with(|| PayloadOxum::if_right(bag)).iter_mut().for_each(&change);
        }
    }

    fn edited(&mut self, path: &Path) -> Result<Vec<u8>, Error> {
        let (old, mut new, mut at) = (self.read(path)?, Vec::new(), 0);
        for (start, edit) in self.files.get(path).into_iter().flatten() {
            let kept = old.get(at..*start).filter(|_| edit.end <= old.len());
            new.extend(
                kept.ok_or_else(|| Error::Usage(format!("{} changed while it was mended", paths::to_text(path))))?,
            );
            new.extend(encode_like(&old, &edit.text));
            at = edit.end;
        }
        new.extend(&old[at..]);
        Ok(new)
    }

    fn renew_declarations_of(&mut self, path: &Path, workplace: &Workplace<'_>) -> Result<(), Error> {
        let (bytes, file) = (self.edited(path)?, workplace.name(path));
        self.each_bag_around(path, |oxum| oxum.resize(path, bytes.len() as u64));
        let values = self.survey.file(path)?.map(|file| file.values).unwrap_or_default();
        for value in values.iter().filter(|value| value.agrees) {
            let Some(range) = value.place.range.clone() else { continue };
            let (what, text) = match value.kind {
                DeclaredKind::Digest(algorithm) => {
                    let [old, new] = [&self.read(path)?[..], &bytes].map(|it| content::stream(it, &[algorithm]));
                    (
                        Phrase::verbatim(algorithm.to_string()),
                        written_like(value, algorithm, &old.map_err(Error::io(path))?, &new.map_err(Error::io(path))?),
                    )
                }
                _ => (phrase!("size"), bytes.len().to_string()),
            };
            let holder = paths::from_text(&value.place.file);
            if text != value.text || self.files.get(&holder).is_some_and(|edits| edits.contains_key(&range.start)) {
                let detail =
                    phrase!("the {what} of {file} is now {text}, and was {old}", what, file, text, old = value.text);
                self.set(&holder, range, text, ChangeAction::Renewed, detail);
            }
        }
        Ok(())
    }

    /// Returns whether there was any edit.
    pub fn write(mut self, workplace: &mut Workplace<'_>) -> Result<bool, Error> {
        loop {
            while let Some(path) = self.waiting.pop_first() {
                self.renew_declarations_of(&path, workplace)?;
            }
            let totals = self.bags.values().flatten().filter_map(|oxum| Some((oxum.file.clone(), oxum.edit()?)));
            for (file, Splice { range, text }) in Vec::from_iter(totals) {
                if workplace.owns(&file) && self.obstacle(&file, workplace, 0)?.is_none() {
                    let detail = phrase!("Payload-Oxum is now {text}", text);
                    self.set(&file, range, text, ChangeAction::Renewed, detail);
                }
            }
            if self.waiting.is_empty() {
                break;
            }
        }
        for path in Vec::from_iter(self.files.keys().cloned()) {
            let bytes = self.edited(&path)?;
            workplace.put(workplace.prepare(&path, |out| out.write_all(&bytes))?, &path)?;
            self.files[&path].values().try_for_each(|edit| workplace.log(edit.action, &path, edit.detail.clone()))?;
        }
        Ok(!self.files.is_empty())
    }
}

fn text_at(bytes: &[u8], range: Range<usize>) -> String {
    // With a mark of the file's own kind before it, the piece is decoded as the file is.
    decode([&encode_like(bytes, "\u{FEFF}")[..], bytes.get(range).unwrap_or_default()].concat()).text
}

/// Writes the new digest in the notation, and with the letter case and the prefix, that the old one has.
fn written_like(value: &DeclaredValue, algorithm: Algorithm, old: &FileDigests, new: &FileDigests) -> String {
    let (old, new) = (&old.digests[&algorithm], &new.digests[&algorithm]);
    let start = value
        .text
        .rfind(':')
        .map_or(if value.text.starts_with("0x") && !algorithm.is_strong() { 2 } else { 0 }, |at| at + 1);
    let (prefix, written) = value.text.split_at(start);
    let number = |digest: &[u8]| digest.iter().fold(0_u64, |sum, byte| sum << 8 | u64::from(*byte));
    let digest = if !is_hex(written) {
        BASE64_STANDARD.encode(new)
    } else if !algorithm.is_strong() && u64::from_str_radix(written, 16) != Ok(number(old)) {
        number(new).to_string()
    } else if written.contains(|c: char| c.is_ascii_uppercase()) {
        hex::encode_upper(new)
    } else {
        hex::encode(new)
    };
    format!("{prefix}{digest}")
}
