//! Reads `metslint.toml`, the file that holds the settings of a project. docs/ci-gate.md explains its keys.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::Deserialize;

use crate::diagnostic::{Catalogue, Error, Level, Phrase, SetupFile, Source, words};
use crate::model::href::Mapping;
use crate::profile::{Spanned, from_toml, mistake, read_text};
use crate::run::RunOptions;
use crate::triage::{Override, PathGlob, Policy, names_rule};
use crate::util::limits::Limits;
use crate::util::suggest::{did_you_mean, nearest};

pub const FILE_NAME: &str = "metslint.toml";
const FORMAT_VERSION: u32 = 1;

type SpannedText = Spanned<String>;

#[derive(Deserialize, Default)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub struct ConfigTable {
    /// This is always 1.
    format_version: Option<Spanned<u32>>,
    /// Every package is held to this built-in profile or pack.
    profile: Option<String>,
    /// These packs of your own take part in detection.
    packs: Vec<String>,
    /// These are further folders of XSDs, or OASIS catalogs.
    schemas: Vec<PathBuf>,
    /// These files of Schematron rules run on each METS.
    schematron: Vec<PathBuf>,
    /// The findings in this earlier JSON report are hidden.
    baseline: Option<PathBuf>,
    /// A warning fails the run too.
    deny_warnings: bool,
    /// The packages and findings at these globs are left out.
    exclude: Vec<SpannedText>,
    /// An href that begins with one of these prefixes is looked for in its folder.
    map: BTreeMap<String, PathBuf>,
    /// Each replaces one of the limits on what is read.
    limits: BTreeMap<SpannedText, u64>,
    /// The findings of these rules are dropped. In an ID, `*` stands for any text.
    ignore: Vec<SpannedText>,
    /// Each sets the severity of a rule.
    severity: BTreeMap<SpannedText, Level>,
    /// Each ignores rules, or sets their severity, at some paths only.
    #[serde(rename = "override")]
    overrides: Vec<OverrideTable>,
}

#[derive(Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
struct OverrideTable {
    /// The table holds at these globs.
    paths: Vec<SpannedText>,
    #[serde(default)]
    ignore: Vec<SpannedText>,
    #[serde(default)]
    severity: BTreeMap<SpannedText, Level>,
}

pub struct Config {
    pub source: Arc<Source>,
    written: ConfigTable,
}

pub struct UnknownRule {
    pub message: String,
    pub help: String,
}

/// Says what is wrong with a rule ID that no profile has.
pub fn unknown_rule(id: &str, rules: &Catalogue) -> Option<UnknownRule> {
    (!rules.keys().any(|known| names_rule(id, known))).then(|| UnknownRule {
        message: words!("no rule is called \"{id}\"", id),
        help: nearest(id, rules.keys().map(String::as_str))
            .map_or_else(|| words!("`metslint rules` lists them"), |it| Phrase::did_you_mean(it).to_string()),
    })
}

impl Config {
    pub fn load(path: &Path) -> Result<Self, Error> {
        let source = read_text(path, SetupFile::Configuration)?;
        let config = Self { written: from_toml(&source, SetupFile::Configuration)?, source };
        match &config.written.format_version {
            Some(version) if *version.get_ref() != FORMAT_VERSION => {
                Err(config.fault(version, format!("this metslint reads format_version {FORMAT_VERSION}"), None))
            }
            _ => Ok(config),
        }
    }

    fn fault<T>(&self, at: &Spanned<T>, message: String, help: Option<String>) -> Error {
        mistake(SetupFile::Configuration, &self.source, at.span(), message, help)
    }

    /// Paths in the file start from this folder.
    fn folder(&self) -> &Path {
        self.source.path.parent().unwrap_or(Path::new(""))
    }

    pub fn denies_warnings(&self) -> bool {
        self.written.deny_warnings
    }

    pub fn baseline(&self) -> Option<PathBuf> {
        self.written.baseline.as_ref().map(|path| self.folder().join(path))
    }

    /// Adds what the command line leaves unsaid. `is_flag` tells whether it gave the limit of this name.
    pub fn complete(&self, options: &mut RunOptions, is_flag: &dyn Fn(&str) -> bool) -> Result<(), Error> {
        let (written, folder) = (&self.written, self.folder());
        let locate = |name: &String| {
            if name.contains(['.', '/']) { crate::util::paths::to_text(&folder.join(name)) } else { name.clone() }
        };
        options.profile = options.profile.take().or_else(|| written.profile.as_ref().map(locate));
        options.packs.extend(written.packs.iter().map(locate));
        options.schemas.extend(written.schemas.iter().map(|path| folder.join(path)));
        options.schematron.extend(written.schematron.iter().map(|path| folder.join(path)));
        let mappings =
            written.map.iter().map(|(prefix, path)| Mapping { prefix: prefix.clone(), folder: folder.join(path) });
        options.mappings.extend(mappings);
        for (key, value) in &written.limits {
            let name = key.get_ref().replace('-', "_");
            let Some((_, limit)) = options.limits.by_name().into_iter().find(|(known, _)| *known == name) else {
                let names = Limits::default().by_name().map(|(name, _)| name);
                return Err(self.fault(key, format!("unknown limit \"{name}\""), did_you_mean(&name, names)));
            };
            if !is_flag(&name) {
                *limit = *value;
            }
        }
        Ok(())
    }

    /// Gives what the file says about hiding findings and changing their severity. Later entries outrank earlier ones.
    pub fn policy(&self, rules: &Catalogue) -> Result<Policy, Error> {
        let paths = |glob: &SpannedText| {
            PathGlob::new(glob.get_ref(), self.folder()).map_err(|why| self.fault(glob, why, None))
        };
        let written = &self.written;
        let by_path = written
            .overrides
            .iter()
            .flat_map(|each| each.paths.iter().map(|glob| (Some(glob), &each.severity, &each.ignore)));
        let mut overrides = Vec::new();
        for (glob, severity, ignore) in [(None, &written.severity, &written.ignore)].into_iter().chain(by_path) {
            for (rule, level) in severity.iter().chain(ignore.iter().map(|rule| (rule, &Level::Off))) {
                if let Some(UnknownRule { message, help }) = unknown_rule(rule.get_ref(), rules) {
                    return Err(self.fault(rule, message, Some(help)));
                }
                overrides.push(Override {
                    rule: rule.get_ref().clone(),
                    level: *level,
                    paths: glob.map(paths).transpose()?,
                });
            }
        }
        Ok(Policy { overrides, excluded: written.exclude.iter().map(paths).collect::<Result<_, _>>()? })
    }
}
