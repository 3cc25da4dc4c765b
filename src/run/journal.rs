//! Keeps the journal of `--resume`, which has a line of JSON for the settings, for each package, and for the end.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::diagnostic::{Error, Language, words};
use crate::disk_map::DiskMap;
use crate::results::{AuditSettings, PackageReport, RunRecord, Summary, Verdict, run_record};
use crate::util::{os, paths, words};

const FORMAT_VERSION: u32 = 1;
/// Every journal begins with these bytes.
const MARK: &[u8] = b"{\"metslint_journal\":";
const END: &[u8] = b"{\"finished\":true}\n";

#[derive(Serialize, Deserialize)]
struct JournalHeader {
    metslint_journal: u32,
    #[serde(default)]
    settings: AuditSettings,
    /// Version 0.1.0 did not write this.
    #[serde(default)]
    run: Option<RunRecord>,
}

#[derive(Serialize, Deserialize)]
struct LineInFile {
    offset: u64,
    length: usize,
}

pub struct Journal {
    path: PathBuf,
    file: File,
    /// The key is the path of a package.
    lines: DiskMap<String, LineInFile>,
    pub found: JournalFound,
}

/// What was in the file when it was opened.
pub enum JournalFound {
    Nothing,
    /// It was of an audit that had ended, so it begins again.
    Finished,
    /// This earlier version of metslint wrote it, so it begins again.
    OfEarlierRelease {
        version: String,
    },
    Unfinished {
        packages: u64,
        started: Option<String>,
        last_written: Option<SystemTime>,
    },
}

/// Reads the lines of a journal in turn.
struct JournalReader<'a> {
    path: &'a Path,
    reader: BufReader<&'a File>,
    /// This many bytes and lines have been read, and are whole.
    sound: u64,
    lines: u64,
    has_end: bool,
}

impl<'a> JournalReader<'a> {
    fn new(path: &'a Path, file: &'a File) -> Self {
        Self { path, reader: BufReader::new(file), sound: 0, lines: 0, has_end: false }
    }

    fn refusal(&self, why: &str) -> Error {
        Error::Usage(words!("the journal {path}: {why}", path = self.path, why))
    }

    /// There is no header if its line is not whole.
    fn header(&mut self) -> Result<Option<JournalHeader>, Error> {
        let start = self.reader.fill_buf().map_err(Error::io(self.path))?;
        if !MARK.starts_with(&start[..start.len().min(MARK.len())]) {
            return Err(self.refusal(&words!("this file is not a journal of metslint, and is left as it is")));
        }
        let header: Option<JournalHeader> = self.next_line()?;
        match header.as_ref().map(|header| header.metslint_journal).filter(|version| *version != FORMAT_VERSION) {
            Some(version) => {
                Err(self.refusal(&words!("its format version is {version}, so it needs a later metslint", version)))
            }
            None => Ok(header),
        }
    }

    /// Gives nothing at the end of the audit, and for a last line that was written only in part.
    fn next_line<T: DeserializeOwned>(&mut self) -> Result<Option<T>, Error> {
        let mut line = Vec::new();
        let is_last = self.reader.read_until(b'\n', &mut line).and_then(|_| Ok(self.reader.fill_buf()?.is_empty()));
        let (is_last, is_whole) = (is_last.map_err(Error::io(self.path))?, line.ends_with(b"\n"));
        self.has_end = line == END;
        match serde_json::from_slice(&line) {
            Ok(record) if is_whole => {
                (self.sound, self.lines) = (self.sound + line.len() as u64, self.lines + 1);
                Ok(Some(record))
            }
            _ if self.has_end || !is_whole || (is_last && self.lines > 0) => Ok(None),
            _ => Err(self
                .refusal(&words!("line {line} is damaged; remove the journal to begin again", line = self.lines + 1))),
        }
    }
}

/// A pipe is never taken for one, since to look would use up its first bytes.
pub fn is_journal(path: &Path) -> bool {
    let mut start = [0; MARK.len()];
    path.is_file() && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok() && start == MARK
}

/// Gives `take` each package of a journal of any release, as it was before the user's options were applied to it.
pub fn read_journal(path: &Path, take: &mut dyn FnMut(PackageReport) -> Result<(), Error>) -> Result<Summary, Error> {
    let file = File::open(path).map_err(Error::io(path))?;
    let mut reader = JournalReader::new(path, &file);
    let header = reader.header()?.ok_or_else(|| reader.refusal(&words!("it is cut off")))?;
    // A package that was checked twice has its last line.
    let mut packages = DiskMap::default();
    while let Some(package) = reader.next_line::<PackageReport>()? {
        packages.insert(&package.path, &package)?;
    }
    packages.into_values().try_for_each(|package| take(package?))?;
    let version = header.settings.version().to_owned();
    let mut run = header.run.unwrap_or(RunRecord { version, is_audit_undated: true, ..RunRecord::default() });
    let last_written = file.metadata().and_then(|it| it.modified()).map_err(Error::io(path))?;
    run.finished = run_record::time_as_text(last_written).min(run_record::now()?);
    Ok(Summary { journals: vec![paths::to_text(path)], run, ..Summary::default() })
}

impl Journal {
    /// `paths` are those of the run, which has these `settings`.
    pub fn open(path: &Path, paths: &[PathBuf], settings: AuditSettings, run: &RunRecord) -> Result<Self, Error> {
        let refuse = |why: &str| Error::Usage(format!("--resume {}: {why}", paths::to_text(path)));
        if os::is_device(path) {
            return Err(refuse(&words!("it is not a regular file")));
        }
        let Some(file) = os::open_as_only_writer(path).map_err(Error::io(path))? else {
            return Err(refuse(&words!("another metslint is using this journal")));
        };
        let mut journal = Self { path: path.to_owned(), file, lines: DiskMap::default(), found: JournalFound::Nothing };
        let sound = journal.read(paths, &settings)?;
        journal.file.set_len(sound).map_err(Error::io(path))?;
        if sound == 0 {
            journal.append(&JournalHeader { metslint_journal: FORMAT_VERSION, settings, run: Some(run.clone()) })?;
        }
        Ok(journal)
    }

    /// Reads what an earlier run left, and returns how many bytes of the file are to be kept.
    fn read(&mut self, paths: &[PathBuf], settings: &AuditSettings) -> Result<u64, Error> {
        let mut reader = JournalReader::new(&self.path, &self.file);
        let Some(header) = reader.header()? else { return Ok(0) };
        let of_another_run =
            |why: &str| reader.refusal(&words!("it is of another run: {why}; remove it to begin again", why));
        if header.settings.has_digest_of_other_paths(paths) {
            let own = words::list(paths.iter().map(|path| words::quote(&paths::to_text(path))), "and");
            return Err(of_another_run(&format!("it was written for other paths than {own}")));
        } else if header.settings.is_of_earlier_release() {
            self.found = JournalFound::OfEarlierRelease { version: header.settings.version().to_owned() };
            return Ok(0);
        } else if let Some(reason) = settings.difference(&header.settings) {
            return Err(of_another_run(&reason));
        }
        let (mut offset, mut packages) = (reader.sound, 0);
        while let Some(package) = reader.next_line::<PackageReport>()? {
            let key = key_of(&paths::from_text(&package.path));
            packages += u64::from(self.lines.get(&key)?.is_none());
            self.lines.insert(&key, &LineInFile { offset, length: (reader.sound - offset) as usize })?;
            offset = reader.sound;
        }
        if reader.has_end || packages == 0 {
            self.lines = DiskMap::default();
            self.found = if reader.has_end { JournalFound::Finished } else { JournalFound::Nothing };
            return Ok(0);
        }
        let last_written = self.file.metadata().and_then(|metadata| metadata.modified()).ok();
        self.found = JournalFound::Unfinished { packages, started: header.run.map(|run| run.started), last_written };
        Ok(reader.sound)
    }

    pub fn recall(&self, package: &Path) -> Result<Option<PackageReport>, Error> {
        let Some(LineInFile { offset, length }) = self.lines.get(&key_of(package))? else {
            return Ok(None);
        };
        let (mut file, mut line) = (&self.file, vec![0; length]);
        let read = file.seek(SeekFrom::Start(offset)).and_then(|_| file.read_exact(&mut line));
        let read = read.and_then(|()| Ok(serde_json::from_slice(&line)?));
        read.map(Some).map_err(Error::io(&self.path))
    }

    /// An incomplete package is not finished: its share may be back next time.
    pub fn record(&mut self, package: &PackageReport) -> Result<(), Error> {
        if package.verdict == Verdict::Incomplete { Ok(()) } else { self.append(package) }
    }

    /// This is called once the report is safe. What the journal holds is never used again.
    pub fn finish(mut self) -> Result<(), Error> {
        self.write_at_end(END).and_then(|()| self.file.sync_all()).map_err(Error::io(&self.path))
    }

    fn append(&mut self, record: &impl Serialize) -> Result<(), Error> {
        // The audit may go on in another language.
        let line = Language::english().scope(|| serde_json::to_string(record)).map_err(io::Error::from);
        line.and_then(|line| self.write_at_end((line + "\n").as_bytes())).map_err(Error::io(&self.path))
    }

    fn write_at_end(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.file.seek(SeekFrom::End(0)).and_then(|_| self.file.write_all(bytes))
    }
}

/// A slash at the end of the path does not count.
fn key_of(package: &Path) -> String {
    paths::to_text(package.components().as_path())
}
