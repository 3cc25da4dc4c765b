//! Runs `metslint diff`, which compares two audits.

use super::args::{DiffArgs, DiffFormat};
use super::output::{Destination, is_same_file};
use crate::diagnostic::{Error, words};
use crate::diff::AuditComparison;
use crate::discovery::site::Sites;
use crate::output::diff;

pub fn run(args: &DiffArgs) -> Result<u8, Error> {
    if args.output.as_ref().is_some_and(|output| [&args.old, &args.new].iter().any(|it| is_same_file(it, output))) {
        return Err(Error::Usage(words!("the comparison would overwrite one of the two audits")));
    }
    super::language::require_translations()?;
    let comparison = AuditComparison::of(&args.old, &args.new)?;
    let mut out = Destination::new(args.output.as_deref(), &Sites::default(), &[])?;
    let write = match args.format {
        DiffFormat::Human => diff::human,
        DiffFormat::Json => diff::json,
        DiffFormat::Csv => diff::csv,
        DiffFormat::Html => diff::html,
    };
    write(&mut out, &comparison)?;
    out.commit().map(|()| comparison.exit_status())
}
