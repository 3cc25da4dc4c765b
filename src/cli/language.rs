//! `--lang`: chooses the language of the command, and puts the help into it. `metslint catalogue` writes its words out.

use std::ffi::OsString;
use std::io::Write;
use std::path::Path;
use std::{env, fs};

use clap::{Arg, Command};

use super::cases::ExampleFinder;
use super::data_folder;
use crate::diagnostic::{Error, Language, SetupFile, translated, words};
use crate::profile::load_catalogue;
use crate::run::load_profiles;

pub const VARIABLE: &str = "METSLINT_LANG";

/// The help itself is translated, so the option is looked for before clap reads the command line.
fn asked_for() -> Option<OsString> {
    let arguments = Vec::from_iter(env::args_os().skip(1).take_while(|argument| argument != "--"));
    let given = arguments.iter().enumerate().rev().find_map(|(index, argument)| match argument.to_str()? {
        "--lang" => arguments.get(index + 1).cloned(),
        other => other.strip_prefix("--lang=").map(OsString::from),
    });
    given.or_else(|| env::var_os(VARIABLE).filter(|value| !value.is_empty()))
}

/// Gives the language that the user asks for, or else English.
pub fn choose() -> Result<Language, Error> {
    let Some(asked) = asked_for().filter(|asked| asked != "C") else { return Ok(Language::english()) };
    load_installed()?;
    let language = if is_catalogue(Path::new(&asked)) {
        load_catalogue(Path::new(&asked), SetupFile::Configuration)?
    } else {
        let tag = asked.to_string_lossy();
        Language::named(&tag).ok_or_else(|| unknown(&tag))?
    };
    language.choose();
    Ok(language)
}

/// Loads the catalogues that the user has put in the data folder.
pub fn load_installed() -> Result<(), Error> {
    let entries = data_folder::languages().and_then(|folder| fs::read_dir(folder).ok()).into_iter().flatten().flatten();
    let mut files = Vec::from_iter(entries.map(|entry| entry.path()).filter(|path| is_catalogue(path)));
    files.sort();
    files.iter().try_for_each(|file| load_catalogue(file, SetupFile::Configuration).map(drop))
}

fn is_catalogue(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("po"))
}

/// Call this once the packs are loaded, since one of them may be all that speaks the language.
pub fn require_translations() -> Result<(), Error> {
    let code = Language::current().code();
    if Language::spoken().iter().any(|spoken| spoken == code) { Ok(()) } else { Err(unknown(code)) }
}

fn unknown(tag: &str) -> Error {
    let spoken = Language::spoken();
    Error::Usage(words!(
        "there is no catalogue for the language {tag:quoted}; --lang takes {spoken:or}, or a .po file",
        tag,
        spoken
    ))
}

/// Puts each text of the help through `translate`.
pub fn with_help_in(command: Command, translate: &dyn Fn(&str) -> String) -> Command {
    let argument = |argument: Arg| {
        let usual = if argument.is_positional() { "Arguments" } else { "Options" };
        let heading = translate(argument.get_help_heading().unwrap_or(usual));
        let mut help = argument.get_help().map(|help| translate(&help.to_string())).unwrap_or_default();
        // clap would say these in English.
        let values = argument.get_possible_values();
        if argument.get_action().takes_values() && !values.is_empty() {
            let names = Vec::from_iter(values.iter().map(|value| value.get_name()));
            help = format!("{help} [{}]", names.join(", "));
        }
        let defaults = argument.get_default_values().iter().filter(|_| argument.get_action().takes_values());
        help.extend(defaults.map(|value| format!(" [{}: {}]", translate("default"), value.to_string_lossy())));
        let argument = argument.help(help).help_heading(&*heading.leak());
        if argument.get_action().takes_values() {
            argument.hide_possible_values(true).hide_default_value(true)
        } else {
            argument
        }
    };
    let about = command.get_about().map(|text| translate(&text.to_string())).unwrap_or_default();
    let after =
        command.get_after_help().map(|text| format!("\n\n{}", translate(&text.to_string()))).unwrap_or_default();
    let heading = command.get_styles().get_usage();
    let template = format!("{{about}}\n\n{heading}{}{heading:#} {{usage}}\n\n{{all-args}}{after}", translate("Usage:"));
    let command = command.about(about).help_template(template).subcommand_help_heading(&*translate("Commands").leak());
    command.mut_args(argument).mut_subcommands(|inner| with_help_in(inner, translate))
}

/// Gives the command line with its help in the current language.
pub fn in_current_language(mut command: Command) -> Command {
    if Language::current().code() == "en" {
        return command;
    }
    // This adds the options and the command `help`, so that they are translated too.
    command.build();
    with_help_in(command, &translated)
}

/// Writes the words of the core, or of a pack, with the translations that the language has so far.
pub fn write_catalogue(out: &mut dyn Write, pack: Option<&str>) -> Result<(), Error> {
    let language = Language::current();
    if language.code() == "en" {
        return Err(Error::Usage("name the language of the catalogue, as in --lang sv".into()));
    }
    let entries = match pack {
        None => Language::core_entries(),
        Some(pack) => Language::english().scope(|| {
            let (profiles, examples) = (load_profiles(Some(pack), &[])?, ExampleFinder::for_pack(pack));
            let profile = profiles.first();
            let own = profile.rules.iter().filter(|rule| rule.pack == profile.own_pack);
            Ok::<_, Error>([profile.own_words(), own.filter_map(|own| examples.title(&own.rule)).collect()].concat())
        })?,
    };
    Ok(write!(out, "{}", language.catalogue(entries))?)
}
