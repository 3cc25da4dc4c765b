//! Runs `metslint serve`, and the checks that its window asks for.

use std::ffi::OsString;
use std::io::{self, Write};
use std::mem::ManuallyDrop;
use std::sync::Arc;

use clap::Parser;

use super::args::{Args, Command, ServeArgs};
use super::setup::Setup;
use super::{check, language};
use crate::diagnostic::{Error, Language, words};
use crate::results::RunRecord;
use crate::serve::{WindowAudit, WindowServer};
use crate::util::words::{cause, text};

/// The default arguments open the window on a free port.
pub fn run(args: &ServeArgs) -> Result<u8, Error> {
    // The browser may ask for any language that the user has installed.
    if Language::chosen().is_none() {
        language::load_installed()?;
    }
    language::require_translations()?;
    let server = WindowServer::start(args.port, run_check)?;
    writeln!(io::stdout(), "{}", server.address)?;
    super::note(&words!("metslint's window is at this address; to end it, press Quit there, or Ctrl+C here"));
    if !args.no_open
        && let Err(error) = open::that_detached(&server.address)
    {
        super::note(&words!(
            "no browser could be started, so open the address yourself: {cause}",
            cause = cause(&error)
        ));
    }
    server.wait();
    Ok(0)
}

/// The window's check is the command's own, with the same configuration, so that their reports are the same.
fn run_check(arguments: &[OsString], audit: &Arc<WindowAudit>) -> Result<(), Error> {
    let parsed = Args::try_parse_from([&OsString::from("metslint")].into_iter().chain(arguments));
    let Command::Check(mut args) = parsed.map_err(|error| Error::Usage(error.to_string()))?.command else {
        unreachable!("the window's arguments begin with check")
    };
    args.report.quiet = true;
    let record = RunRecord::begin(arguments.iter().map(|word| text(word.as_encoded_bytes())).collect(), &args.paths)?;
    let mut setup = Setup::new(&args.setup, &args.paths, &|_| false)?;
    audit.watch(&mut setup.runner);
    let outcome = check::run_with(*args, &mut setup, record, Some(audit));
    // This process goes on to further checks.
    drop(ManuallyDrop::into_inner(setup.runner));
    outcome.map(drop)
}
