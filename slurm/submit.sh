#!/usr/bin/env bash
# Submits an audit as a job array, and a job that merges it. docs/cluster.md explains it.
set -euo pipefail

if (($# < 3)); then
  echo "usage: $0 WORK_FOLDER SHARDS PATH... [OPTION of metslint check]..." >&2
  exit 2
fi
here=$(dirname "$(realpath "$0")")
work=$(realpath -m "$1")
shards=$2
shift 2

METSLINT=$(realpath "$(command -v "${METSLINT:-metslint}")")
export METSLINT
mkdir -p "$work"
# Shards that are done are not run again, so they must be of this very audit.
audit=$(printf '%q ' "$PWD" "$shards" "$@")
if [[ -e $work/report.json ]]; then
  echo "error: $work holds an audit that has ended; give a new folder" >&2
  exit 2
elif [[ -e $work/audit && $(<"$work/audit") != "$audit" ]]; then
  echo "error: $work holds an audit with other arguments: $(<"$work/audit")" >&2
  exit 2
fi
echo "$audit" >"$work/audit"

array=$(sbatch --parsable --array="1-$shards" --output="$work/shard-%a.log" "$here/shard.sbatch" "$work" "$shards" "$@")
array=${array%%;*}
# After any end, so that the merge names a shard that failed.
merge=$(sbatch --parsable --dependency="afterany:$array" --output="$work/merge.log" "$here/merge.sbatch" "$work")
echo "array $array, merge ${merge%%;*}"
