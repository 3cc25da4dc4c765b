#!/usr/bin/env bash
#SBATCH --job-name=metslint-merge
set -euo pipefail

cd "$1"
exec "$METSLINT" merge shard-*.json --quiet --report json=report.json --report html=report.html
