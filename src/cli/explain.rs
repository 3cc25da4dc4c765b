//! `metslint explain`: one rule or requirement in words, for the terminal.

use std::io::{self, Write};
use std::path::PathBuf;

use super::cases::{ExampleFinder, ExampleSearch};
use crate::checks;
use crate::diagnostic::{Error, Phrase, Rule, translated, words};
use crate::profile::{NamedRequirement, PackRule, Profile};
use crate::run::load_profiles;
use crate::schematron::ID_PREFIX;
use crate::util::suggest::nearest;

const WIDTH: usize = 80;

/// Both the terminal and the Markdown pages say this in place of an example that cannot be made.
pub fn cases_fail() -> String {
    words!("There is no example, because the pack's cases do not run as they should. `metslint test` says why.")
}

pub fn run(out: &mut dyn Write, id: &str, profile: Option<&str>, schematron: &[PathBuf]) -> Result<(), Error> {
    let profiles = if id.starts_with(ID_PREFIX) && profile.is_none() && schematron.is_empty() {
        let options = super::setup::configured_options()?;
        load_profiles(options.profile.as_deref(), &options.packs)?.with_schematron(&options.schematron)?
    } else {
        load_profiles(profile, &[])?.with_schematron(schematron)?
    };
    super::language::require_translations()?;
    let all = profiles.rules();
    let Some(rule) = all.iter().find(|rule| rule.id == id) else {
        let is_cited = |it: &&Profile| it.rules.iter().any(|own| own.checks(id)) || requirement(it, id).is_some();
        if let Some(profile) = profiles.all().find(is_cited) {
            return write_requirement(out, profile, id);
        }
        let requirements = profiles.all().flat_map(|profile| &profile.named_requirements).map(|it| &*it.id);
        let hint = nearest(id, Vec::from_iter(all.iter().map(|rule| &*rule.id).chain(requirements)));
        let usual = if id.starts_with(ID_PREFIX) {
            words!("name its file with --schematron")
        } else {
            words!("`metslint rules` lists them")
        };
        let hint = hint.map_or(usual, |name| Phrase::did_you_mean(name).to_string());
        return Err(Error::Usage(words!("no rule is called \"{id}\"; {hint}", id, hint)));
    };
    if id.starts_with(ID_PREFIX) && profiles.all().flat_map(|it| &it.rules).all(|own| own.rule.id != id) {
        return Ok(write_words(out, rule)?);
    }
    let declared =
        profiles.all().find_map(|profile| Some((profile, profile.rules.iter().find(|own| own.rule.id == id)?)));
    let of_pack = declared.map(|(_, own)| own);
    let finder = of_pack.map_or_else(ExampleFinder::for_core_rules, |own| ExampleFinder::for_pack(&own.pack_location));
    write_words(out, rule)?;
    write_example(out, &finder.find(rule))?;
    // The explanation of a rule that has none of its own is already the list of its rows.
    Ok(declared.filter(|(_, own)| own.is_explained).map_or(Ok(()), |(profile, own)| write_rows(out, profile, own))?)
}

fn requirement<'a>(profile: &'a Profile, id: &str) -> Option<&'a NamedRequirement> {
    profile.named_requirements.iter().find(|requirement| requirement.id == id)
}

fn write_requirement(out: &mut dyn Write, profile: &Profile, id: &str) -> Result<(), Error> {
    let declared = requirement(profile, id);
    let Some(NamedRequirement { level, says, source, versions, is_in_force, unchecked, by, .. }) = declared else {
        writeln!(out, "{}", words!("{id}: a requirement of the profile {profile}", id, profile = profile.name))?;
        return Ok(write_checkers(out, profile, id, &[])?);
    };
    // The rows for a requirement that has been withdrawn are in an older version.
    if let Some(version) = versions.last().filter(|_| !is_in_force && !profile.versions.is_empty())
        && let Ok(older) = load_profiles(Some(&format!("{}-{version}", profile.location)), &[])
    {
        return write_requirement(out, older.first(), id);
    }
    let level = level.map(|level| format!(" ({})", level.name())).unwrap_or_default();
    writeln!(out, "{}\n\n{}", fill(&format!("{id}{level}: {}", translated(says))), words!("Source: {source}", source))?;
    if !versions.is_empty() {
        writeln!(out, "{}", words!("It is only in version {versions:and}.", versions))?;
    } else if let Some(version) = &profile.version {
        writeln!(out, "{}", words!("The level is that of version {version}.", version))?;
    }
    unchecked
        .iter()
        .try_for_each(|reason| writeln!(out, "\n{}", fill(&words!("It is not checked: {reason}.", reason))))?;
    Ok(write_checkers(out, profile, id, by)?)
}

/// Writes what each rule that checks the requirement demands. The core rules among them are `by`.
fn write_checkers(out: &mut dyn Write, profile: &Profile, id: &str, by: &[String]) -> io::Result<()> {
    for rule in profile.rules.iter().filter(|own| own.checks(id)).map(|own| own.rule.translated()) {
        writeln!(out, "\n{}\n\n{}\n", words!("The rule {id} checks it:", id = rule.id), fill(&rule.explanation))?;
        writeln!(out, "{}", fill(&words!("What to do: {help}", help = rule.help)))?;
    }
    if !by.is_empty() {
        writeln!(out, "\n{}\n", words!("Findings of these core rules can stand for it:"))?;
    }
    let mut core = checks::rules().iter().filter(|rule| by.iter().any(|id| *id == rule.id));
    core.try_for_each(|rule| writeln!(out, "    {}: {}", rule.id, translated(&rule.summary)))
}

/// Gives the sentence that stands before the list of a rule's rows.
pub fn lead_of_rows(rule: &PackRule) -> String {
    match &rule.documents[..] {
        [] => words!("Once for the package:"),
        kinds => words!("In each document of the kind {kinds:or}:", kinds),
    }
}

fn write_words(out: &mut dyn Write, rule: &Rule) -> io::Result<()> {
    let rule = rule.translated();
    writeln!(out, "{} ({}): {}\n", rule.id, rule.severity.in_words(), rule.summary)?;
    writeln!(out, "{}\n", fill(&rule.explanation))?;
    writeln!(
        out,
        "{}\n{}",
        fill(&words!("What to do: {help}", help = rule.help)),
        words!("Source: {source}", source = rule.source)
    )
}

fn write_example(out: &mut dyn Write, search: &ExampleSearch) -> io::Result<()> {
    let example = match search {
        ExampleSearch::Found(example) => example,
        ExampleSearch::NoCase => return Ok(()),
        ExampleSearch::CasesFail => return writeln!(out, "\n{}", fill(&cases_fail())),
    };
    let indented = |lines: &[String]| textwrap::indent(&lines.join("\n"), "    ");
    writeln!(out, "\n{}\n", words!("Example: {title}", title = example.title))?;
    if !example.changes.is_empty() {
        writeln!(out, "{}\n", indented(&example.changes))?;
    }
    writeln!(out, "{}\n\n{}", example.lead, indented(&example.report))
}

fn write_rows(out: &mut dyn Write, profile: &Profile, rule: &PackRule) -> io::Result<()> {
    writeln!(out, "\n{}\n", fill(&words!("The exact checks follow, in XPath. {lead}", lead = lead_of_rows(rule))))?;
    rule.row_descriptions().try_for_each(|row| writeln!(out, "    - {row}"))?;
    let definitions = profile.definitions_for(&[rule]);
    if !definitions.is_empty() {
        writeln!(out, "\n{}\n", words!("The names in them stand for this:"))?;
    }
    definitions.iter().try_for_each(|it| {
        writeln!(out, "    - {}", words!("`{term}` is `{meaning}`", term = it.term, meaning = it.meaning))
    })
}

/// Lines break only at spaces, so that a file name or an address can be copied whole.
fn fill(text: &str) -> String {
    let options = textwrap::Options::new(WIDTH).break_words(false).word_separator(textwrap::WordSeparator::AsciiSpace);
    textwrap::fill(text, options.word_splitter(textwrap::WordSplitter::NoHyphenation))
}
