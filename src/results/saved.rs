//! Reads a JSON report back, for a baseline or a merge.

use std::fmt;
use std::io::BufReader;
use std::path::Path;

use encoding_rs_io::DecodeReaderBytesBuilder;
use serde::Deserializer;
use serde::de::{self, DeserializeSeed, IgnoredAny, MapAccess, SeqAccess, Visitor};

use super::{PackageReport, RunRecord, Summary};
use crate::diagnostic::{Error, words};
use crate::util::paths;

/// Keys are only ever added to a report, so this stays as it is.
pub const FORMAT_VERSION: u32 = 1;

type TakePackage<'a> = &'a mut dyn FnMut(PackageReport) -> Result<(), Error>;

/// Gives `take` the packages of a saved report one by one, since they may not all fit in memory.
pub fn read(path: &Path, take: TakePackage<'_>) -> Result<Summary, Error> {
    let file = std::fs::File::open(path).map_err(Error::io(path))?;
    // PowerShell saves what is piped to it as UTF-16.
    let text = BufReader::new(DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(file));
    let (mut json, mut packages) =
        (serde_json::Deserializer::from_reader(text), PackagesVisitor { take, failure: None });
    let summary = json.deserialize_map(ReportVisitor(&mut packages)).and_then(|summary| json.end().map(|()| summary));
    let fault = |why: String| Error::Usage(format!("{} {why}", paths::to_text(path)));
    summary.map_err(|error| match packages.failure {
        Some(failure) => failure,
        None if error.is_io() => Error::io(path)(error.into()),
        None if error.is_eof() => fault(words!("is cut off")),
        None => fault(words!("is not a JSON report that this metslint reads: {error}", error = error.to_string())),
    })
}

struct PackagesVisitor<'a> {
    take: TakePackage<'a>,
    failure: Option<Error>,
}

struct ReportVisitor<'p, 'a>(&'p mut PackagesVisitor<'a>);

impl<'de> Visitor<'de> for ReportVisitor<'_, '_> {
    type Value = Summary;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a report")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Summary, A::Error> {
        let (mut version, mut packages, mut summary) = (None, None, None::<Summary>);
        let (mut run, mut tool) = (None, RunRecord::default());
        while let Some(key) = map.next_key::<String>()? {
            match &*key {
                "format_version" => version = Some(map.next_value::<u32>()?),
                "packages" => packages = Some(map.next_value_seed(&mut *self.0)?),
                "summary" => summary = Some(map.next_value()?),
                "run" => run = Some(map.next_value()?),
                // Of all that a run has, this gives only the version.
                "tool" => tool = map.next_value()?,
                _ => drop(map.next_value::<IgnoredAny>()?),
            }
            if let Some(other) = version.filter(|version| *version != FORMAT_VERSION) {
                return Err(de::Error::custom(format!("it has format_version {other}, not {FORMAT_VERSION}")));
            }
        }
        let run = run.unwrap_or(RunRecord { is_audit_undated: true, ..tool });
        version
            .and(packages)
            .and(summary.map(|summary| Summary { run, ..summary }))
            .ok_or_else(|| de::Error::custom("it lacks format_version, packages or summary"))
    }
}

impl<'de> DeserializeSeed<'de> for &mut PackagesVisitor<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_seq(self)
    }
}

impl<'de> Visitor<'de> for &mut PackagesVisitor<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list of packages")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<(), A::Error> {
        while let Some(package) = list.next_element()? {
            (self.take)(package).map_err(|failure| de::Error::custom(self.failure.insert(failure)))?;
        }
        Ok(())
    }
}
