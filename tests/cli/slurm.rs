//! The scripts for Slurm, with a stand-in for `sbatch`. `slurm/test.sh` tries them on a real Slurm.

use std::process::Command;

use crate::support::*;

/// This notes its options, and runs the job at once with no variables but Slurm's own.
const SBATCH: &str = r#"#!/usr/bin/env bash
tasks=1 options=
while [[ $1 == -* ]]; do
  [[ $1 == --array=1-* ]] && tasks=${1#--array=1-}
  [[ $1 == --output=* ]] || options+=" $1"
  shift
done
echo "${options# }" >>submitted
for ((task = 1; task <= tasks; task++)); do
  env -i SLURM_ARRAY_TASK_ID=$task "$BASH" "$@" >&2
done
echo '7;cluster'
"#;

/// Runs an audit with these lines added to the two jobs, and returns the options that the merge job was given.
fn merge_options(for_shards: &str, for_merge: &str, variables: &[(&str, &str)]) -> String {
    let scratch = Scratch::with_book();
    scratch.copy("slurm", "slurm").write("bin/sbatch", SBATCH);
    scratch.edit("slurm/shard.sbatch", "#SBATCH", &format!("{for_shards}\n#SBATCH"));
    scratch.edit("slurm/merge.sbatch", "#SBATCH", &format!("{for_merge}\n#SBATCH"));
    assert_eq!(scratch.shell("chmod +x bin/sbatch").status, 0);
    let output = Command::new("bash")
        .args(["slurm/submit.sh", "the work", "2", "p"])
        .current_dir(scratch.path(""))
        .env_clear()
        .env("PATH", format!("{}:{}", scratch.path("bin").display(), std::env::var("PATH").unwrap()))
        .env("METSLINT", env!("CARGO_BIN_EXE_metslint"))
        .envs(variables.iter().copied())
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let merged: serde_json::Value = serde_json::from_str(&scratch.read("the work/report.json")).unwrap();
    assert_eq!(merged["summary"]["passed"], 1);
    let submitted = scratch.read("submitted");
    submitted.lines().nth(1).unwrap().strip_prefix("--parsable --dependency=afterany:7").unwrap().trim().to_owned()
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn the_jobs_need_no_exported_variables_and_the_merge_runs_where_the_shards_do() {
    for (for_shards, wanted) in [
        ("##SBATCH --partition=old", ""),
        ("#SBATCH --partition=long,short # not -p this", "--partition=long,short"),
        ("#SBATCH --mem=4G -p long -Alibrary\n#SBATCH --qos \"low\"", "--partition=long --account=library --qos=low"),
    ] {
        assert_eq!(merge_options(for_shards, "", &[]), wanted, "{for_shards}");
    }
    // An option would win over both of these.
    assert_eq!(merge_options("#SBATCH -p long", "#SBATCH -p short", &[]), "");
    assert_eq!(merge_options("#SBATCH -p long", "", &[("SBATCH_PARTITION", "short")]), "");
}
