#!/usr/bin/env bash
#SBATCH --job-name=metslint-merge
set -euo pipefail

# shellcheck source=/dev/null
source "$1/environment"
cd "$1"
exec "$METSLINT" merge shard-*.json --quiet --report json=report.json --report html=report.html
