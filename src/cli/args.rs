//! The command line.

use std::path::PathBuf;

use clap::{Parser, Subcommand};

use crate::limits::Limits;
use crate::package::href::Mapping;
use crate::report::Format;

/// Checks digitisation packages: METS, PREMIS, MIX, ALTO and the files that they describe
#[derive(Parser)]
#[command(name = "metslint", version, after_help = "Exit status: 0 no errors; 1 errors found; 2 could not do the job.")]
pub struct Args {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Check packages
    Check(Box<CheckArgs>),
    /// Check a list of names, with no files present
    Names(NamesArgs),
    /// Explain a rule
    Explain {
        rule: String,
        /// The rule pack that declares it, if that is not built in
        #[arg(long, value_name = "FILE")]
        profile: Option<String>,
    },
    /// List the built-in profiles
    Profiles,
    /// List the rules
    Rules {
        /// Only the core rules and those of this profile
        #[arg(long, value_name = "NAME|FILE")]
        profile: Option<String>,
        /// Write the whole reference, as Markdown
        #[arg(long)]
        markdown: bool,
    },
    /// List the XML schemas at hand, and where each came from
    Schemas {
        /// A further folder of XSDs, or an OASIS catalog
        #[arg(long, value_name = "DIR")]
        schemas: Vec<PathBuf>,
    },
    /// Run a rule pack's own cases
    Test {
        #[arg(value_name = "NAME|FILE")]
        profile: String,
    },
}

#[derive(clap::Args)]
pub struct CheckArgs {
    /// A package, a METS file, a BagIt bag, or a tree with any number of packages
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// A built-in profile or a rule pack, in place of the one detected for each package
    #[arg(long, value_name = "NAME|FILE")]
    pub profile: Option<String>,
    #[command(flatten)]
    pub report: ReportArgs,
    /// Look for hrefs that begin with PREFIX in DIR
    #[arg(long, value_name = "PREFIX=DIR")]
    pub map: Vec<Mapping>,
    /// A further folder of XSDs, or an OASIS catalog
    #[arg(long, value_name = "DIR")]
    pub schemas: Vec<PathBuf>,
    /// Threads to use [default: one a core]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub jobs: Option<u16>,
    /// Check the XML, and that files are there with their sizes, but not their bytes
    #[arg(long)]
    pub no_content: bool,
    /// Also decode all image data, to find damage that leaves the structure whole
    #[arg(long, conflicts_with = "no_content")]
    pub decode: bool,
    #[command(flatten)]
    pub limits: Limits,
}

#[derive(clap::Args)]
pub struct NamesArgs {
    /// A built-in profile or a rule pack
    #[arg(long, value_name = "NAME|FILE")]
    pub profile: String,
    /// A list of names, one a line; - is standard input
    #[arg(value_name = "FILE", default_value = "-")]
    pub list: PathBuf,
    #[command(flatten)]
    pub report: ReportArgs,
}

#[derive(clap::Args)]
pub struct ReportArgs {
    /// The format of the report
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,
    /// Write the report to FILE
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Show every finding: do not fold the repeats of a rule
    #[arg(long)]
    pub all: bool,
    /// Exit with 1 on warnings too
    #[arg(long)]
    pub deny_warnings: bool,
}
