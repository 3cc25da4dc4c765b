//! The command line.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Parser, Subcommand};

use super::format::ReportFormat;
use crate::model::href::Mapping;
use crate::results::Shard;
use crate::triage::Repeats;
use crate::util::limits::Limits;

pub const EXIT_STATUS: &str = "0 no errors; 1 errors found; 2 could not do the job.";

/// Checks digitisation packages: METS, PREMIS, MIX, ALTO and the files that they describe
#[derive(Parser)]
#[command(name = "metslint", version, after_help = format!("Exit status: {EXIT_STATUS}"))]
pub struct Args {
    #[command(subcommand)]
    pub command: Command,
    /// The language of messages and help, such as pt, or a .po file. METSLINT_LANG sets it too
    #[arg(long, global = true, value_name = "CODE|FILE", display_order = 100)]
    pub lang: Option<OsString>,
}

#[derive(Subcommand)]
pub enum Command {
    /// Check packages
    Check(Box<CheckArgs>),
    /// Check a list of names, with no files present
    Names(NamesArgs),
    /// Join the JSON reports or journals of shards or of whole runs, in any format
    Merge(MergeArgs),
    /// Compare two audits: which packages are lost, new, worse and mended
    Diff(DiffArgs),
    /// Write a mended copy, with only the changes that have one right answer
    Mend(Box<MendArgs>),
    /// Open a window in the browser, in which to choose packages, check them and save the report
    Serve(ServeArgs),
    /// Explain a rule, or a requirement of a specification
    Explain {
        rule: String,
        /// The rule pack that declares it, if that is not built in
        #[arg(long, value_name = "FILE")]
        profile: Option<String>,
        /// A file of Schematron rules
        #[arg(long, value_name = "FILE")]
        schematron: Vec<PathBuf>,
    },
    /// List the built-in profiles
    Profiles,
    /// List the rules
    Rules {
        /// Only the core rules and those of this profile
        #[arg(long, value_name = "NAME|FILE")]
        profile: Option<String>,
        /// A file of Schematron rules
        #[arg(long, value_name = "FILE", conflicts_with = "markdown")]
        schematron: Vec<PathBuf>,
        /// Write the whole reference, as Markdown
        #[arg(long)]
        markdown: bool,
    },
    /// List the XML schemas at hand, and where each came from
    #[command(args_conflicts_with_subcommands = true)]
    Schemas {
        /// A further folder of XSDs, or an OASIS catalog
        #[arg(long, value_name = "DIR")]
        schemas: Vec<PathBuf>,
        #[command(subcommand)]
        action: Option<SchemasAction>,
    },
    /// Run a rule pack's own cases
    Test {
        #[arg(value_name = "NAME|FILE")]
        profile: String,
    },
    /// Write the words of metslint as a .po file, in which to correct or begin the language of --lang
    Catalogue {
        /// The words of this profile, in place of those of the core
        #[arg(long, value_name = "NAME|FILE")]
        profile: Option<String>,
    },
    /// Write the script that completes commands and options in a shell
    Completions { shell: clap_complete::Shell },
    /// Write the man page
    Man,
}

#[derive(Subcommand)]
pub enum SchemasAction {
    /// Download the official schemas that are not embedded. No other command uses the network
    Fetch {
        /// Where to save them [default: your data folder, in which `check` finds them]
        #[arg(value_name = "DIR")]
        folder: Option<PathBuf>,
        /// Download the embedded ones too, as a build with METSLINT_SCHEMAS needs them
        #[arg(long, requires = "folder")]
        all: bool,
        /// Ask for URL/HOST/PATH in place of https://HOST/PATH
        #[arg(long, value_name = "URL", env = "METSLINT_MIRROR")]
        mirror: Option<String>,
    },
}

#[derive(clap::Args)]
pub struct CheckArgs {
    /// A package, a METS file, a BagIt bag, an archive, one image or XML file, or a tree with any number of packages
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    #[command(flatten)]
    pub report: ReportArgs,
    /// Check the XML, and that files are there with their sizes, but not their bytes
    #[arg(long)]
    pub no_content: bool,
    /// Also decode all image data, to find damage that leaves the structure whole
    #[arg(long, conflicts_with = "no_content")]
    pub decode: bool,
    /// Keep a journal in FILE, and go on from it after an interruption
    #[arg(long, value_name = "FILE")]
    pub resume: Option<PathBuf>,
    /// Check only share I of N, counted from 1. `merge` joins the JSON reports
    #[arg(long, value_name = "I/N")]
    pub shard: Option<Shard>,
    /// Hide the findings that this earlier JSON report holds
    #[arg(long, value_name = "FILE")]
    pub baseline: Option<PathBuf>,
    /// Use no baseline, though the configuration names one
    #[arg(long, conflicts_with = "baseline")]
    pub no_baseline: bool,
    #[command(flatten)]
    pub setup: SetupArgs,
}

/// These say how packages are read and judged, for both `check` and `mend`.
#[derive(Clone, clap::Args)]
pub struct SetupArgs {
    /// A built-in profile or a rule pack, in place of the one detected for each package
    #[arg(long, value_name = "NAME|FILE")]
    pub profile: Option<String>,
    /// A rule pack of your own that takes part in detection, as the built-in ones do
    #[arg(long, value_name = "FILE")]
    pub pack: Vec<String>,
    /// Schematron rules for each METS, or for a lone XML file. FILE#PHASE chooses a phase
    #[arg(long, value_name = "FILE")]
    pub schematron: Vec<PathBuf>,
    /// Look for hrefs that begin with PREFIX in DIR
    #[arg(long, value_name = "PREFIX=DIR")]
    pub map: Vec<Mapping>,
    /// A further folder of XSDs, or an OASIS catalog
    #[arg(long, value_name = "DIR")]
    pub schemas: Vec<PathBuf>,
    /// Threads to use [default: one a core, or more on slow storage]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub jobs: Option<u16>,
    /// Read one file at a time, for spinning disks
    #[arg(long)]
    pub one_at_a_time: bool,
    /// The configuration [default: the nearest metslint.toml at or above the working folder]
    #[arg(long, value_name = "FILE")]
    pub config: Option<PathBuf>,
    /// Look for no metslint.toml
    #[arg(long, conflicts_with = "config")]
    pub no_config: bool,
    /// Leave out the packages and findings at these paths
    #[arg(long, value_name = "GLOB")]
    pub exclude: Vec<String>,
    /// Drop a rule's findings, everywhere or at some paths. 'kb/*' names many rules
    #[arg(long, value_name = "RULE[:GLOB]")]
    pub ignore: Vec<String>,
    /// Make a rule's findings an error, a warning or a note
    #[arg(long, value_name = "RULE[:GLOB]=LEVEL")]
    pub severity: Vec<String>,
    #[command(flatten)]
    pub limits: LimitArgs,
}

#[derive(clap::Args)]
pub struct DiffArgs {
    /// The earlier JSON report or inventory
    pub old: PathBuf,
    /// The later one
    pub new: PathBuf,
    /// The format of the comparison
    #[arg(long, value_enum, default_value_t)]
    pub format: DiffFormat,
    /// Write the comparison to FILE
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
pub enum DiffFormat {
    #[default]
    Human,
    Json,
    Csv,
    Html,
}

#[derive(clap::Args)]
pub struct MendArgs {
    /// A folder that is a package, or has any number of them. It is never changed
    pub path: PathBuf,
    /// The folder for the mended copy. It must be new or empty
    #[arg(long, value_name = "DIR", required_unless_present = "dry_run")]
    pub into: Option<PathBuf>,
    /// A folder, such as a backup, in which lost and changed files are sought by their digests
    #[arg(long, value_name = "DIR")]
    pub from: Vec<PathBuf>,
    /// Only list the changes
    #[arg(long)]
    pub dry_run: bool,
    /// Also write the changes to FILE, as PREMIS events
    #[arg(long, value_name = "FILE", conflicts_with = "dry_run")]
    pub premis: Option<PathBuf>,
    #[command(flatten)]
    pub setup: SetupArgs,
}

#[derive(Default, clap::Args)]
pub struct ServeArgs {
    /// The port on 127.0.0.1. 0 takes a free one
    #[arg(long, value_name = "N", default_value_t)]
    pub port: u16,
    /// Only print the address, and start no browser
    #[arg(long)]
    pub no_open: bool,
}

#[derive(clap::Args)]
pub struct MergeArgs {
    /// Reports that were written with --format json, or journals
    #[arg(required = true, value_name = "REPORT")]
    pub reports: Vec<PathBuf>,
    #[command(flatten)]
    pub report: ReportArgs,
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

#[derive(Default, clap::Args)]
pub struct ReportArgs {
    /// The format of the report [default: human]
    #[arg(long, value_enum)]
    pub format: Option<ReportFormat>,
    /// Write the report to FILE
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Also write a report in this format to this file
    #[arg(long = "report", value_name = "FORMAT=FILE", value_parser = further_report)]
    pub further: Vec<WantedReport>,
    /// Show only the summary, and no progress bar
    #[arg(short, long)]
    pub quiet: bool,
    /// Show every finding: do not gather those with a common cause, nor cut short the repeats of a rule
    #[arg(long)]
    pub all: bool,
    /// Exit with 1 on warnings too
    #[arg(long)]
    pub deny_warnings: bool,
}

#[derive(Clone)]
pub struct WantedReport {
    pub format: ReportFormat,
    /// A report with no file goes to standard output.
    pub file: Option<PathBuf>,
}

impl ReportArgs {
    pub fn outputs(&self) -> impl Iterator<Item = WantedReport> {
        let first = WantedReport { format: self.format.unwrap_or_default(), file: self.output.clone() };
        [first].into_iter().chain(self.further.iter().cloned())
    }

    pub fn has_format(&self, format: ReportFormat) -> bool {
        self.outputs().any(|report| report.format == format)
    }

    pub fn repeats(&self) -> Repeats {
        if self.all { Repeats::OneByOne } else { Repeats::Gathered }
    }
}

fn further_report(text: &str) -> Result<WantedReport, String> {
    let (format, file) = text.split_once('=').ok_or("write it as FORMAT=FILE, such as sarif=report.sarif")?;
    Ok(WantedReport { format: clap::ValueEnum::from_str(format, true)?, file: Some(file.into()) })
}

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Limits")]
pub struct LimitArgs {
    /// Largest XML file, in bytes
    #[arg(long, value_name = "N", default_value_t = Limits::default().max_xml_size)]
    max_xml_size: u64,
    /// Deepest nesting of XML elements
    #[arg(long, value_name = "N", default_value_t = Limits::default().max_xml_depth)]
    max_xml_depth: u64,
    /// Most attributes on one XML element
    #[arg(long, value_name = "N", default_value_t = Limits::default().max_xml_attributes)]
    max_xml_attributes: u64,
    /// Most bytes that the entities of one XML file may expand to
    #[arg(long, value_name = "N", default_value_t = Limits::default().max_entity_expansion)]
    max_entity_expansion: u64,
    /// Most bytes that one member of an archive may unpack to
    #[arg(long, value_name = "N", default_value_t = Limits::default().max_member_size)]
    max_member_size: u64,
    /// Most bytes that a whole archive may unpack to
    #[arg(long, value_name = "N", default_value_t = Limits::default().max_archive_size)]
    max_archive_size: u64,
    /// Most entries in one archive
    #[arg(long, value_name = "N", default_value_t = Limits::default().max_archive_entries)]
    max_archive_entries: u64,
    /// Most folders in the path of one entry of an archive
    #[arg(long, value_name = "N", default_value_t = Limits::default().max_archive_depth)]
    max_archive_depth: u64,
    /// Most pixels in an image that --decode decodes
    #[arg(long, value_name = "N", default_value_t = Limits::default().max_pixels)]
    max_pixels: u64,
    /// Most steps that one Schematron pattern may take on one document
    #[arg(long, value_name = "N", default_value_t = Limits::default().max_schematron_steps)]
    max_schematron_steps: u64,
}

impl LimitArgs {
    pub fn limits(&self) -> Limits {
        Limits {
            max_xml_size: self.max_xml_size,
            max_xml_depth: self.max_xml_depth,
            max_xml_attributes: self.max_xml_attributes,
            max_entity_expansion: self.max_entity_expansion,
            max_member_size: self.max_member_size,
            max_archive_size: self.max_archive_size,
            max_archive_entries: self.max_archive_entries,
            max_archive_depth: self.max_archive_depth,
            max_pixels: self.max_pixels,
            max_schematron_steps: self.max_schematron_steps,
        }
    }
}
