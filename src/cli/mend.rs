//! Runs `metslint mend`: it makes the mended copy, logs the changes, and checks the copy.

use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;

use super::args::{CheckArgs, MendArgs, ReportArgs};
use super::check;
use super::output::Destination;
use super::setup::Setup;
use crate::diagnostic::{Error, words};
use crate::discovery::site::Sites;
use crate::inspect::FileRecords;
use crate::mend::{Change, ChangeAction, Mender, UnfinishedCopy};
use crate::output::premis::Premis;
use crate::output::{Renderer, changes};
use crate::results::{RunRecord, Summary, run_record};
use crate::util::paths;

pub fn run(args: MendArgs, is_flag: &dyn Fn(&str) -> bool) -> Result<u8, Error> {
    let record = super::begin_record(std::slice::from_ref(&args.path))?;
    args.from.iter().chain([&args.path]).try_for_each(|path| require_folder(path))?;
    let mut setup = Setup::new(&args.setup, std::slice::from_ref(&args.path), is_flag)?;
    setup.runner.options.records = FileRecords::Declarations;
    let mapped = setup.runner.options.mappings.iter().map(|mapping| &mapping.folder);
    let kept = Vec::from_iter(args.from.iter().chain([&args.path]).chain(mapped).map(PathBuf::as_path));
    let place = args.into.as_ref().map(|into| UnfinishedCopy::allowed_place(into, kept.clone())).transpose()?;
    let mender = Mender { runner: &setup.runner, policy: &setup.policy, original: &args.path, backups: &args.from };

    let mut made = 0_u64;
    let mut log = |change: &Change| {
        made += u64::from(change.action != ChangeAction::LeftAlone);
        // A reader that has gone, such as `head`, is no reason to leave the copy unfinished.
        writeln!(io::stdout(), "{}", changes::line(change))
            .or_else(|error| if error.kind() == ErrorKind::BrokenPipe { Ok(()) } else { Err(Error::from(error)) })
    };
    let Some((into, place)) = args.into.as_ref().zip(place).filter(|_| !args.dry_run) else {
        mender.list(&mut |change| log(&change))?;
        let mut last = words!("Would make {made|# change|# changes}, and wrote nothing", made);
        last.extend((made > 0).then(|| words!("; a mended file may then show more to mend")));
        return Ok(writeln!(io::stdout(), "{last}").map(|()| 0)?);
    };
    if let Some(file) = &args.premis {
        UnfinishedCopy::outside(file, kept.into_iter().chain([into.as_path()]))?;
    }
    // A path with no package is refused before anything is copied.
    setup.runner.discover(std::slice::from_ref(&args.path), None)?;
    let mut events = args.premis.as_deref().map(|file| EventFile::start(file, into, &record)).transpose()?;
    let mut log =
        |change: Change| log(&change).and_then(|()| events.iter_mut().try_for_each(|events| events.add(&change)));
    let copy = UnfinishedCopy::of(&args.path, place, &mut log)?;
    mender.mend(&copy, &mut log)?;
    let bytes_read = setup.runner.bytes_read.swap(0, Ordering::Relaxed);
    let whole = RunRecord { finished: run_record::now()?, bytes_read, ..record };
    copy.finish()?;
    events.map(|events| events.finish(whole)).transpose()?;
    writeln!(
        io::stdout(),
        "{}\n",
        words!("Made {made|# change|# changes} in {into}, which is now checked", made, into)
    )?;

    let (paths, report) = (vec![into.clone()], ReportArgs::default());
    let record = super::begin_record(&paths)?;
    let (no_content, decode, resume, shard, baseline) = Default::default();
    // A baseline would hide what is still wrong with the copy.
    let check =
        CheckArgs { paths, report, no_content, decode, resume, shard, baseline, no_baseline: true, setup: args.setup };
    let status = check::run_with(check, &mut setup, record, None)?;
    if status != 0 && paths::real(&args.path).file_name() != paths::real(into).file_name() {
        super::note(&words!(
            "the copy's folder has another name than the original's, which matters if hrefs or a profile go by it"
        ));
    }
    Ok(status)
}

fn require_folder(path: &Path) -> Result<(), Error> {
    let refusal =
        || Error::Usage(words!("{path} is not a folder; give the folder of a METS, and unpack an archive first", path));
    path.metadata().map_err(Error::io(path))?.is_dir().then_some(()).ok_or_else(refusal)
}

/// The file of `--premis`.
struct EventFile {
    premis: Premis,
    out: Destination,
    copy: String,
}

impl EventFile {
    fn start(file: &Path, into: &Path, record: &RunRecord) -> Result<Self, Error> {
        let (mut premis, copy) = (Premis::default(), paths::to_text(into));
        let mut out = Destination::new(Some(file), &Sites::default(), &[])?;
        premis.start(&mut out, record).and_then(|()| premis.object(&mut out, &copy, None))?;
        Ok(Self { premis, out, copy })
    }

    fn add(&mut self, change: &Change) -> Result<(), Error> {
        Ok(changes::event(change, &self.copy).into_iter().try_for_each(|event| self.premis.event(event))?)
    }

    fn finish(mut self, run: RunRecord) -> Result<(), Error> {
        self.premis.finish(&mut self.out, &Summary { run, ..Summary::default() })?;
        self.out.commit()
    }
}
