//! Keeps the journal of `--resume`, which has a line of JSON for the settings, for each package, and for the end.

use std::fs::{File, OpenOptions, TryLockError};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::diagnostic::Error;
use crate::disk_map::DiskMap;
use crate::results::{AuditSettings, PackageReport, Verdict};
use crate::util::paths;

const FORMAT_VERSION: u32 = 1;
/// Every journal begins with these bytes.
const MARK: &[u8] = b"{\"metslint_journal\":";
const END: &[u8] = b"{\"finished\":true}\n";

#[derive(Serialize, Deserialize)]
struct JournalHeader {
    metslint_journal: u32,
    #[serde(default)]
    settings: AuditSettings,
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
    /// An earlier run left this many finished packages.
    pub resumed: u64,
    /// It was of an audit that had ended, so it begins again.
    pub was_finished: bool,
    /// This version of metslint began the journal, if that is an earlier one.
    pub begun_by: Option<String>,
}

impl Journal {
    pub fn open(path: &Path, settings: AuditSettings) -> Result<Self, Error> {
        let refuse = |why: &str| Error::Usage(format!("--resume {}: {why}", paths::to_text(path)));
        if path.metadata().is_ok_and(|metadata| !metadata.is_file()) {
            return Err(refuse("it is not a regular file"));
        }
        let file = OpenOptions::new().read(true).append(true).create(true).open(path).map_err(Error::io(path))?;
        // Some network file systems have no locks, which is no reason to stop.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            return Err(refuse("another metslint is using this journal"));
        }
        let mut journal = Self {
            path: path.to_owned(),
            file,
            lines: DiskMap::default(),
            resumed: 0,
            was_finished: false,
            begun_by: None,
        };
        let sound = journal.read(&settings, &refuse)?;
        journal.file.set_len(sound).map_err(Error::io(path))?;
        if sound == 0 {
            journal.append(&JournalHeader { metslint_journal: FORMAT_VERSION, settings })?;
        }
        Ok(journal)
    }

    /// Reads what an earlier run left, and returns how many bytes of the file are to be kept.
    fn read(&mut self, settings: &AuditSettings, refuse: &dyn Fn(&str) -> Error) -> Result<u64, Error> {
        let (mut reader, mut line) = (BufReader::new(&self.file), Vec::new());
        (&mut reader).take(MARK.len() as u64).read_to_end(&mut line).map_err(Error::io(&self.path))?;
        if !MARK.starts_with(&line) {
            return Err(refuse("this file is not a journal of metslint, and is left as it is"));
        }
        let mut read_line = |line: &mut Vec<u8>| {
            let is_last = reader.read_until(b'\n', line).and_then(|_| Ok(reader.fill_buf()?.is_empty()));
            is_last.map_err(Error::io(&self.path))
        };
        let mut is_last = read_line(&mut line)?;
        if !line.ends_with(b"\n") {
            return Ok(0);
        }
        let damaged = |number: u64| refuse(&format!("line {number} is damaged; remove the journal to begin again"));
        let mut header: JournalHeader = serde_json::from_slice(&line).map_err(|_| damaged(1))?;
        self.begun_by = header.settings.upgrade(settings);
        let version = header.metslint_journal;
        let other_format = (version != FORMAT_VERSION).then(|| format!("its format version is {version}"));
        if let Some(reason) = other_format.or_else(|| settings.difference(&header.settings)) {
            return Err(refuse(&format!("the journal is of another run: {reason}; remove it to begin again")));
        }
        let mut sound = line.len() as u64;
        while !is_last {
            line.clear();
            is_last = read_line(&mut line)?;
            if line == END {
                (self.lines, self.resumed, self.was_finished) = (DiskMap::default(), 0, true);
                return Ok(0);
            }
            match serde_json::from_slice::<PackageReport>(&line).ok().filter(|_| line.ends_with(b"\n")) {
                Some(package) => self.lines.insert(&package.path, &LineInFile { offset: sound, length: line.len() })?,
                None if is_last => break,
                None => return Err(damaged(self.resumed + 2)),
            }
            self.resumed += 1;
            sound += line.len() as u64;
        }
        Ok(sound)
    }

    pub fn recall(&self, package: &Path) -> Result<Option<PackageReport>, Error> {
        let Some(LineInFile { offset, length }) = self.lines.get(&paths::to_text(package))? else {
            return Ok(None);
        };
        let mut line = vec![0; length];
        let read = self.file.read_exact_at(&mut line, offset).and_then(|()| Ok(serde_json::from_slice(&line)?));
        read.map(Some).map_err(Error::io(&self.path))
    }

    /// An incomplete package is not finished: its share may be back next time.
    pub fn record(&mut self, package: &PackageReport) -> Result<(), Error> {
        if package.verdict == Verdict::Incomplete { Ok(()) } else { self.append(package) }
    }

    /// This is called once the report is safe. What the journal holds is never used again.
    pub fn finish(mut self) -> Result<(), Error> {
        self.file.write_all(END).and_then(|()| self.file.sync_all()).map_err(Error::io(&self.path))
    }

    fn append(&mut self, record: &impl Serialize) -> Result<(), Error> {
        let line = serde_json::to_string(record).map_err(io::Error::from);
        line.and_then(|line| self.file.write_all((line + "\n").as_bytes())).map_err(Error::io(&self.path))
    }
}
