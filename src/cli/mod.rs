//! The `metslint` command. It is no part of the library's interface.

mod args;
mod cases;
#[cfg(test)]
mod catalogue_tests;
mod check;
mod config;
mod data_folder;
mod diff;
#[cfg(test)]
mod editor_schema_tests;
mod explain;
mod fetch;
mod format;
mod language;
mod manual;
mod mend;
mod merge;
mod names;
mod output;
mod progress;
mod rule_pages;
mod serve;
mod setup;

use std::io::{self, ErrorKind, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::parser::ValueSource;
use clap::{ArgMatches, CommandFactory, FromArgMatches};

use crate::checks;
use crate::diagnostic::{Error, Language, Severity};
use crate::output::human::{Human, Style};
use crate::results::RunRecord;
use crate::util::os;
use crate::util::words::{self, inert};
use args::{Args, CheckArgs, Command, MergeArgs, SchemasAction};

const COULD_NOT_RUN: u8 = 2;

/// Runs the command that the process was given.
pub fn main() -> ExitCode {
    os::obey_tmpdir();
    let language = language::choose();
    ExitCode::from(language.as_ref().copied().unwrap_or_else(|_| Language::english()).scope(|| {
        let mut arguments = Vec::from_iter(std::env::args_os());
        // After a double click, the help would vanish with its console before it could be read.
        arguments.extend((arguments.len() == 1 && os::owns_its_console()).then(|| "serve".into()));
        let matches = language::in_current_language(Args::command()).get_matches_from(arguments);
        let args = Args::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
        // A panic has printed its own message.
        let outcome = catch_unwind(AssertUnwindSafe(|| language.and_then(|_| run(args.command, &matches))));
        outcome.unwrap_or(Ok(COULD_NOT_RUN)).unwrap_or_else(|error| {
            // There is nowhere left to report a failure to write this.
            let _ = complain(&error);
            COULD_NOT_RUN
        })
    }))
}

fn run(command: Command, matches: &ArgMatches) -> Result<u8, Error> {
    let is_flag =
        |id: &str| matches.subcommand().is_some_and(|(_, own)| own.value_source(id) == Some(ValueSource::CommandLine));
    let out = &mut io::stdout().lock();
    match command {
        Command::Check(args) => return check::run(CheckArgs { paths: os::given_paths(args.paths), ..*args }, &is_flag),
        Command::Merge(args) => return merge::run(MergeArgs { reports: os::given_paths(args.reports), ..args }),
        Command::Diff(args) => return diff::run(&args),
        Command::Mend(args) => return mend::run(*args, &is_flag),
        Command::Serve(args) => return serve::run(&args),
        Command::Names(args) => return names::run(args),
        Command::Test { profile } => return cases::run(&profile, out),
        Command::Profiles => manual::profiles(out)?,
        Command::Rules { profile, markdown: true, .. } => {
            Language::english().scope(|| manual::rule_page(out, profile.as_deref()))?
        }
        Command::Rules { profile, schematron, .. } => manual::rules(out, profile.as_deref(), &schematron)?,
        Command::Explain { rule, profile, schematron } => manual::explain(out, &rule, profile.as_deref(), &schematron)?,
        Command::Schemas { schemas, action: None } => manual::schemas(out, &schemas)?,
        Command::Schemas { action: Some(SchemasAction::Fetch { folder, all, mirror }), .. } => {
            fetch::run(out, folder.as_deref(), all, mirror.as_deref())?
        }
        Command::Catalogue { profile } => language::write_catalogue(out, profile.as_deref())?,
        Command::Completions { shell } => manual::completions(out, shell)?,
        Command::Man => manual::man(out)?,
    }
    Ok(0)
}

fn complain(error: &Error) -> io::Result<()> {
    let out = &mut io::stderr().lock();
    let human = Human::new(Style { colour: wants_colour(&io::stderr()), all: true, ..Style::default() });
    match error {
        Error::Output(cause) if cause.kind() == ErrorKind::BrokenPipe => Ok(()),
        Error::Invalid(mistake) => human.finding(out, &checks::setup::finding(mistake)),
        Error::Diagnosed(findings) => findings.iter().try_for_each(|finding| human.finding(out, finding)),
        _ => writeln!(out, "{}: {}", Severity::Error.in_words(), inert(&error.in_words())),
    }
}

fn begin_record(paths: &[PathBuf]) -> Result<RunRecord, Error> {
    RunRecord::begin(std::env::args_os().skip(1).map(|word| words::text(word.as_encoded_bytes())).collect(), paths)
}

fn note(text: &str) {
    // A closed standard error is no reason to stop.
    let _ = writeln!(io::stderr(), "{}: {}", Severity::Note.in_words(), inert(text));
}

fn wants_colour(stream: &impl os::Stream) -> bool {
    let variable = |name| std::env::var_os(name).unwrap_or_default();
    variable("NO_COLOR").is_empty() && variable("TERM") != "dumb" && os::shows_colour(stream)
}
