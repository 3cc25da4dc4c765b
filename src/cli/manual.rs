//! The commands that describe metslint itself: its profiles, its rules, its schemas and its command line.

use std::io::Write;
use std::path::PathBuf;

use clap::CommandFactory;
use clap_mangen::Man;

use super::args::{Args, EXIT_STATUS};
pub use super::explain::run as explain;
use super::{data_folder, rule_pages};
use crate::diagnostic::{Error, Rule, translated, words};
use crate::profile::Profile;
use crate::run::load_profiles;
use crate::util::words::inert;
use crate::xml::xsd::SchemaLibrary;

pub fn profiles(out: &mut dyn Write) -> Result<(), Error> {
    let mut rows = Vec::new();
    for Profile { name, title, versions, .. } in load_profiles(None, &[])?.outlines().rev() {
        rows.push([name.clone(), translated(title)]);
        rows.extend(
            versions
                .iter()
                .map(|it| [format!("{name}-{it}"), words!("The same, always in version {version}", version = it)]),
        );
    }
    table(out, &rows)
}

pub fn rules(out: &mut dyn Write, profile: Option<&str>, schematron: &[PathBuf]) -> Result<(), Error> {
    let profiles = load_profiles(profile, &[])?.with_schematron(schematron)?;
    super::language::require_translations()?;
    let row = |rule: &Rule| [rule.id.to_string(), rule.severity.in_words(), translated(&rule.summary)];
    table(out, &Vec::from_iter(profiles.rules().into_iter().map(row)))
}

pub fn rule_page(out: &mut dyn Write, profile: Option<&str>) -> Result<(), Error> {
    let profiles = load_profiles(profile, &[])?;
    // The pack that extends no other has no rules of its own, so its page is that of the core rules.
    Ok(match profile.filter(|_| !profiles.first().bases.is_empty()) {
        Some(pack) => rule_pages::profile_page(out, profiles.first(), pack),
        None => rule_pages::core_page(out),
    }?)
}

pub fn schemas(out: &mut dyn Write, folders: &[PathBuf]) -> Result<(), Error> {
    let library = SchemaLibrary::with_fetched(data_folder::schemas().as_deref(), folders)?;
    let namespace =
        |namespace: &str| if namespace.is_empty() { words!("(no namespace)") } else { namespace.to_owned() };
    let at_hand =
        library.schemas.iter().map(|schema| [schema.title(), namespace(&schema.namespace), schema.origin.clone()]);
    writeln!(out, "{}", words!("At hand:"))?;
    table(out, &at_hand.collect::<Vec<_>>())?;

    let absent: Vec<_> = library.absent().iter().map(|pin| [pin.title(), pin.url.clone()]).collect();
    if !absent.is_empty() {
        writeln!(out, "\n{}", words!("Not at hand; `metslint schemas fetch` gets them:"))?;
        table(out, &absent)?;
    }
    if !library.unusable.is_empty() {
        writeln!(out, "\n{}", words!("Not used:"))?;
        library.unusable.iter().try_for_each(|line| writeln!(out, "{}", inert(line)))?;
    }
    Ok(())
}

pub fn completions(out: &mut dyn Write, shell: clap_complete::Shell) -> Result<(), Error> {
    // The generator panics if it cannot write.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Args::command(), "metslint", &mut script);
    Ok(out.write_all(&script)?)
}

/// Writes one page, with a section for each command.
pub fn man(out: &mut dyn Write) -> Result<(), Error> {
    let mut command = Args::command().disable_help_subcommand(true);
    command.build();
    let page = Man::new(command.clone());
    for section in
        [Man::render_title, Man::render_name_section, Man::render_synopsis_section, Man::render_options_section]
    {
        section(&page, out)?;
    }
    for command in command.get_subcommands().flat_map(|command| [command].into_iter().chain(command.get_subcommands()))
    {
        writeln!(out, ".SH \"{}\"", command.get_bin_name().unwrap_or_default().to_uppercase())?;
        let (page, mut text) = (Man::new(command.clone()), Vec::new());
        for section in [Man::render_synopsis_section, Man::render_description_section, Man::render_options_section] {
            section(&page, &mut text)?;
        }
        out.write_all(String::from_utf8_lossy(&text).replace("\n.SH ", "\n.SS ").as_bytes())?;
    }
    Ok(writeln!(out, ".SH \"EXIT STATUS\"\n{EXIT_STATUS}")?)
}

/// Writes the rows with their columns lined up.
fn table<const COLUMNS: usize>(out: &mut dyn Write, rows: &[[String; COLUMNS]]) -> Result<(), Error> {
    let widths: [usize; COLUMNS] =
        std::array::from_fn(|column| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0));
    for row in rows {
        let cells: Vec<String> = row.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}")).collect();
        writeln!(out, "{}", cells.join("  ").trim_end())?;
    }
    Ok(())
}
