//! Runs commands, and measures what they cost.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use serde_json::Value;

use crate::Result;

pub const CHECK: &str =
    concat!("METSLINT_DATA= '", env!("CARGO_BIN_EXE_metslint"), "' check --no-config -j2 --format json");

pub struct Cost {
    pub seconds: f64,
    pub megabytes: f64,
}

/// The median seconds of each shell command. They take turns, after one turn to warm the cache, and must succeed.
pub fn medians(folder: &Path, turns: usize, commands: &[String]) -> Result<Vec<f64>> {
    let mut times = vec![Vec::new(); commands.len()];
    for turn in 0..=turns {
        for (command, times) in commands.iter().zip(&mut times) {
            let start = Instant::now();
            let mut shell = Command::new("sh");
            shell.args(["-ec", command]).current_dir(folder).stdout(Stdio::null()).stderr(Stdio::null());
            if !shell.status()?.success() {
                return Err(format!("this failed: {command}").into());
            }
            times.extend((turn > 0).then(|| start.elapsed().as_secs_f64()));
        }
    }
    times.iter_mut().for_each(|times| times.sort_by(f64::total_cmp));
    Ok(times.iter().map(|times| times[times.len() / 2]).collect())
}

/// Checks the folder `store` once, and fails unless its errors and warnings are of just these rules, so often.
pub fn check(folder: &Path, options: &str, expected: &[(&str, usize)]) -> Result<Cost> {
    let (start, command) =
        (Instant::now(), format!("/usr/bin/time -qf %M -o peak env {CHECK} {options} store >report"));
    Command::new("sh").args(["-c", &command]).current_dir(folder).status()?;
    let seconds = start.elapsed().as_secs_f64();
    let report: Value = serde_json::from_slice(&fs::read(folder.join("report"))?)?;
    let list = |value: &'_ Value| value.as_array().cloned().unwrap_or_default();
    let findings = list(&report["packages"]).into_iter().flat_map(|package| list(&package["findings"]));
    let mut found: Vec<Value> = findings.filter(|finding| finding["severity"] != "note").collect();
    for (rule, times) in expected {
        let of_rule = found.extract_if(.., |finding| finding["rule"] == *rule);
        let seen: usize = of_rule.map(|finding| finding["count"].as_u64().unwrap_or(1) as usize).sum();
        if seen != *times {
            return Err(format!("{rule} was found {seen} times, not {times}").into());
        }
    }
    if let Some(other) = found.first() {
        return Err(format!("this was not expected: {other}").into());
    }
    Ok(Cost { seconds, megabytes: fs::read_to_string(folder.join("peak"))?.trim().parse::<f64>()? * 1024e-6 })
}

pub fn edit(file: &Path, find: &str, replace: &str) -> Result<()> {
    let text = fs::read_to_string(file)?;
    if !text.contains(find) {
        return Err(format!("{} has no {find}", file.display()).into());
    }
    Ok(fs::write(file, text.replace(find, replace))?)
}
