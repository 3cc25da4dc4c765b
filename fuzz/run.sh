#!/usr/bin/env bash
# fuzz/run.sh SECONDS [TARGET...]. It needs `cargo install cargo-fuzz`, and a C++ compiler.
set -euo pipefail
cd "$(dirname "$0")/.."
seconds=$1
shift
(($#)) || set -- images pdf hrefs names packs journal xml schematron

cargo fuzz build --sanitizer none --debug-assertions --codegen-units 16 parser
parser=(fuzz/target/*/release/parser)
for target in "$@"; do
  mkdir -p "fuzz/corpus/$target" fuzz/artifacts
  case $target in
  images) seeds=(-name '*.jp2' -o -name '*.tif' -o -name '*.jpg' -o -name '*.png') ;;
  pdf) seeds=(-name '*.pdf') ;;
  xml) seeds=(-name '*.xml' -size -8) ;;
  *) seeds=(-false) ;;
  esac
  find corpus -type f \( "${seeds[@]}" \) -exec cp --backup=numbered -t "fuzz/corpus/$target" {} +
  if [[ -d fuzz/inputs/$target ]]; then cp "fuzz/inputs/$target"/* "fuzz/corpus/$target"; fi
  PARSER=$target "${parser[0]}" "fuzz/corpus/$target" -max_total_time="$seconds" -timeout=10 \
    -max_len=4096 -artifact_prefix="fuzz/artifacts/$target-" -print_final_stats=1
done
