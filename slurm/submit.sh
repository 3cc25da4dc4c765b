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

# Prints the value that the #SBATCH lines of a script give to an option. Slurm reads them up to the first command.
directive() {
  local script=$1 long=$2 short=$3 line value=
  local pattern="[[:space:]](--${long}[=[:space:]]${short:+|-$short})[[:space:]]*[\"']?([^[:space:]\"']+)"
  while IFS= read -r line && [[ $line =~ ^[[:space:]]*(#|$) ]]; do
    if [[ $line == '#SBATCH'* ]]; then
      line=${line#'#SBATCH'}
      if [[ ${line%%#*} =~ $pattern ]]; then
        value=${BASH_REMATCH[2]}
      fi
    fi
  done <"$script"
  echo "$value"
}

# The merge runs where the shards do, unless its own script or a variable says otherwise.
placement=()
for option in partition:p account:A qos:q clusters:M reservation:; do
  long=${option%:*} short=${option#*:}
  variable=SBATCH_${long^^}
  value=$(directive "$here/shard.sbatch" "$long" "$short")
  if [[ -n $value && -z ${!variable:-} && -z $(directive "$here/merge.sbatch" "$long" "$short") ]]; then
    placement+=("--$long=$value")
  fi
done

if ! METSLINT=$(command -v "${METSLINT:-metslint}"); then
  echo "error: metslint was not found; set METSLINT to its path" >&2
  exit 2
fi
METSLINT=$(realpath "$METSLINT")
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
# A site may export no variables to its jobs. The last two say where fetched schemas are.
for variable in METSLINT HOME XDG_DATA_HOME; do
  if [[ -n ${!variable:-} ]]; then
    printf 'export %s=%q\n' "$variable" "${!variable}"
  fi
done >"$work/environment"

array=$(sbatch --parsable --array="1-$shards" --output="$work/shard-%a.log" "$here/shard.sbatch" "$work" "$shards" "$@")
array=${array%%;*}
# After any end, so that the merge names a shard that failed.
merge=$(sbatch --parsable --dependency="afterany:$array" --output="$work/merge.log" ${placement[@]+"${placement[@]}"} \
  "$here/merge.sbatch" "$work")
echo "array $array, merge ${merge%%;*}"
