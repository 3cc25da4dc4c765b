//! `metslint rules --markdown`: the page of the core rules, and the page of a profile. Those in `docs/` are made so.

use std::io::{self, Write};

use rayon::prelude::*;

use super::cases::{ExampleFinder, ExampleSearch};
use super::explain::{cases_fail, lead_of_rows};
use crate::checks;
use crate::diagnostic::Rule;
use crate::profile::{PackRule, Profile, Requirement};
use crate::util::words::list;

const ABOUT_EXAMPLES: &str = "Each example is one of the test cases. It changes a sample package, and shows what \
    metslint then says. A line with `-` is the text before the change, and a line with `+` is the text after it.";

pub fn core_page(out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "# Rules\n\nThese are the core rules, which hold for every profile. {ABOUT_EXAMPLES}\n")?;
    writeln!(out, "Made by `metslint rules --markdown`.\n\n| Rule | Severity | When |\n|---|---|---|")?;
    checks::rules().iter().try_for_each(|rule| write_table_row(out, rule, ""))?;
    let finder = ExampleFinder::for_core_rules();
    let examples: Vec<_> = checks::rules().par_iter().map(|rule| finder.find(rule)).collect();
    for (rule, example) in checks::rules().iter().zip(&examples) {
        writeln!(out, "\n## {}", rule.id)?;
        write_words(out, rule)?;
        write_example(out, example)?;
    }
    Ok(())
}

/// `pack` is the name or the path that `profile` was loaded by.
pub fn profile_page(out: &mut dyn Write, profile: &Profile, pack: &str) -> io::Result<()> {
    writeln!(out, "# {}\n", profile.name)?;
    if !profile.title.is_empty() {
        writeln!(out, "{}\n", sentence(&profile.title))?;
    }
    let command = format!("metslint rules --profile {} --markdown", profile.name);
    writeln!(out, "Made by `{command}`. The [core rules](../rules.md) apply as well.")?;

    let (own, inherited): (Vec<&PackRule>, Vec<_>) =
        profile.rules.iter().partition(|rule| rule.pack == profile.own_pack);
    if let Some(about) = &profile.about {
        writeln!(out, "\n{}", about.trim())?;
    }
    let has_levels = write_named_requirements(out, profile)?;
    if !own.is_empty() {
        if has_levels {
            writeln!(out, "\n## The rules in short")?;
        }
        writeln!(out, "\n| Rule | Severity | What it demands |\n|---|---|---|")?;
        own.iter().try_for_each(|own| write_table_row(out, &own.rule, ""))?;
    }
    if !inherited.is_empty() {
        writeln!(out, "\n## Inherited rules\n\nEach of these is explained on the page of the pack that declares it.")?;
        writeln!(out, "\n| Rule | Severity | What it demands |\n|---|---|---|")?;
        inherited.iter().try_for_each(|it| write_table_row(out, &it.rule, &format!("{}.md", it.pack)))?;
    }
    if !own.is_empty() {
        write_pack_rules(out, &own, &ExampleFinder::for_pack(pack))?;
    }
    write_requirements(out, &profile.requirements)?;
    write_definitions(out, profile, &own)
}

/// Writes the table of the pack's own requirements that have a level, and tells whether there are any.
fn write_named_requirements(out: &mut dyn Write, profile: &Profile) -> io::Result<bool> {
    let own = profile.named_requirements.iter().filter(|it| it.pack == profile.own_pack);
    let own = Vec::from_iter(own.filter_map(|it| Some((it, it.level?))));
    if own.is_empty() {
        return Ok(false);
    }
    writeln!(out, "\n## Requirements\n")?;
    profile.version.iter().try_for_each(|version| writeln!(out, "The levels are those of version {version}.\n"))?;
    writeln!(out, "| ID | Level | What it asks | Checked by, or why not |\n|---|---|---|---|")?;
    for (requirement, level) in own {
        let rules = profile.rules.iter().filter(|own| own.checks(&requirement.id));
        let own = rules.map(|own| format!("[`{}`](#{})", own.rule.id, anchor(&own.rule.id)));
        let core = requirement.by.iter().map(|id| format!("[`{id}`](../rules.md#{id})"));
        let how = match &requirement.unchecked {
            Some(reason) => format!("Not checked: {}", cell(reason)),
            None if !requirement.is_in_force => format!("Only in version {}", list(&requirement.versions, "and")),
            None => Vec::from_iter(own.chain(core)).join(", "),
        };
        writeln!(out, "| {} | {} | {} | {how} |", cell(&requirement.id), level.name(), cell(&requirement.says))?;
    }
    Ok(true)
}

fn write_definitions(out: &mut dyn Write, profile: &Profile, rules: &[&PackRule]) -> io::Result<()> {
    let definitions = profile.definitions_for(rules);
    if definitions.is_empty() {
        return Ok(());
    }
    writeln!(out, "\n## Names in the exact checks\n")?;
    writeln!(
        out,
        "<details>\n<summary>The forms of file names, their parts, the variables and the selections</summary>\n"
    )?;
    definitions.iter().try_for_each(|it| writeln!(out, "- `{}` is `{}`", it.term, it.meaning))?;
    writeln!(out, "\n</details>")
}

fn write_pack_rules(out: &mut dyn Write, rules: &[&PackRule], finder: &ExampleFinder) -> io::Result<()> {
    let examples: Vec<_> = rules.par_iter().map(|own| finder.find(&own.rule)).collect();
    writeln!(out, "\n## Rules")?;
    if examples.iter().any(|search| matches!(search, ExampleSearch::Found(_))) {
        writeln!(out, "\n{ABOUT_EXAMPLES}")?;
    }
    for (own, example) in rules.iter().zip(&examples) {
        writeln!(out, "\n### {}", own.rule.id)?;
        write_words(out, &own.rule)?;
        write_example(out, example)?;
        if own.is_explained {
            writeln!(out, "\n<details>\n<summary>The exact checks, in XPath</summary>\n\n{}\n", lead_of_rows(own))?;
            own.row_descriptions().try_for_each(|row| writeln!(out, "- {}", escaped(row)))?;
            writeln!(out, "\n</details>")?;
        }
    }
    Ok(())
}

/// `page` is the file that has the rule's section. It is empty for this page.
fn write_table_row(out: &mut dyn Write, rule: &Rule, page: &str) -> io::Result<()> {
    writeln!(out, "| [`{}`]({page}#{}) | {} | {} |", rule.id, anchor(&rule.id), rule.severity, cell(&rule.summary))
}

fn write_words(out: &mut dyn Write, rule: &Rule) -> io::Result<()> {
    writeln!(out, "\n**{}** Severity: {}.\n\n{}", sentence(&rule.summary), rule.severity, escaped(&rule.explanation))?;
    writeln!(out, "\nWhat to do: {}\n\nSource: {}", sentence(&rule.help), sentence(&rule.source))
}

fn write_example(out: &mut dyn Write, search: &ExampleSearch) -> io::Result<()> {
    let example = match search {
        ExampleSearch::Found(example) => example,
        ExampleSearch::NoCase => return Ok(()),
        ExampleSearch::CasesFail => return writeln!(out, "\n{}", cases_fail()),
    };
    writeln!(out, "\nExample: {}", sentence(&example.title))?;
    if !example.changes.is_empty() {
        writeln!(out, "\n```diff\n{}\n```", example.changes.join("\n"))?;
    }
    writeln!(out, "\n{}\n\n```text\n{}\n```", example.lead, example.report.join("\n"))
}

fn write_requirements(out: &mut dyn Write, requirements: &[Requirement]) -> io::Result<()> {
    if !requirements.is_empty() {
        writeln!(out, "\n## Other requirements\n\n| Clause | Requirement | Checked by, or why not |\n|---|---|---|")?;
    }
    for Requirement { source, says, by, unchecked, .. } in requirements {
        let by = list(by.iter().map(|rule| format!("`{}`", rule.get_ref())), "and");
        let how = unchecked.as_ref().map_or(by, |reason| format!("Not checked: {reason}"));
        writeln!(out, "| {} | {} | {} |", cell(source), cell(says), cell(&how))?;
    }
    Ok(())
}

/// Gives the anchor that GitHub and GitLab make for a heading.
fn anchor(heading: &str) -> String {
    heading.to_lowercase().replace(' ', "-").replace(|c: char| !c.is_alphanumeric() && c != '-' && c != '_', "")
}

fn sentence(text: &str) -> String {
    escaped(text) + if text.ends_with(['.', '?', '!']) { "" } else { "." }
}

fn cell(text: &str) -> String {
    escaped(text).replace('|', "\\|").replace('\n', "<br>")
}

/// Keeps Markdown from taking a tag or a file name in plain text for markup. What stands in backticks stays code.
fn escaped(text: &str) -> String {
    let (mut safe, mut is_code, mut previous) = (String::new(), false, ' ');
    for character in text.chars() {
        is_code ^= character == '`';
        // An underscore begins emphasis only at the start of a word.
        let is_markup =
            matches!(character, '\\' | '<' | '*' | '$') || (character == '_' && !previous.is_alphanumeric());
        if is_markup && !is_code {
            safe.push('\\');
        }
        safe.push(character);
        previous = character;
    }
    safe
}
