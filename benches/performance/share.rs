//! A BND store behind a delay of 2 ms a call, as on a network share.

use std::path::Path;
use std::process::Command;

use crate::measure::{CHECK, medians};
use crate::{Result, objects};

const OBJECTS: usize = 200;

pub fn share(folder: &Path) -> Result<()> {
    let source = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/performance/delay.c");
    if !Command::new("cc")
        .args(["-shared", "-fPIC", "-Wall", "-Werror", "-o", "delay.so", source])
        .current_dir(folder)
        .status()?
        .success()
    {
        return Err("delay.c does not compile".into());
    }
    objects::store(&folder.join("store"), OBJECTS, 5_000_000, 1_000_000)?;
    let plain = format!("{} --deny-warnings store", CHECK.replace(" -j2", ""));
    let delayed = |options: &str| format!("LD_PRELOAD=./delay.so {plain} {options}");
    let times = medians(folder, 3, &[plain.clone(), delayed("2>calls"), delayed("-j64")])?;
    println!(
        "  {OBJECTS} objects: {:.2} s with no delay, {:.2} s with it, {:.2} s with -j64",
        times[0], times[1], times[2]
    );
    let calls = std::fs::read_to_string(folder.join("calls"))?;
    for (kind, count) in ["opens", "stats", "reads"].iter().zip(calls.split_whitespace()) {
        println!("  {} {kind} an object", count.parse::<usize>()? / OBJECTS);
    }
    Ok(())
}
