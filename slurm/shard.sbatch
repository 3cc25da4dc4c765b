#!/usr/bin/env bash
#SBATCH --job-name=metslint
#SBATCH --requeue
#SBATCH --open-mode=append
# Add what your site needs here, such as --partition, --cpus-per-task, --mem and --time.
set -uo pipefail

# shellcheck source=/dev/null
source "$1/environment" || exit
name=$1/shard-$SLURM_ARRAY_TASK_ID
shard=$SLURM_ARRAY_TASK_ID/$2
shift 2

# A report is written whole or not at all.
if [[ ! -e $name.json ]]; then
  "$METSLINT" check --shard "$shard" --resume "$name.journal" --jobs "${SLURM_CPUS_ON_NODE:-1}" \
    --quiet --report "json=$name.json" "$@"
fi
# Findings are for the merge to judge.
[[ -e $name.json ]]
