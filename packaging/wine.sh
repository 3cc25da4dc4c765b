#!/usr/bin/env bash
# Builds the command-line tests for Windows, and runs them under Wine. Any arguments choose tests, as for `cargo test`.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=packaging/toolchain.sh
source packaging/toolchain.sh

start_wine
trap stop_wine EXIT
export CARGO_TARGET_X86_64_PC_WINDOWS_GNU_RUNNER=wine METSLINT_TEST_SHARE='\\nas\scans'
cargo_for_windows test --test cli -- "$@"
# Of the tests that are ignored on Windows, only those that need the share can run.
[ $# -gt 0 ] || cargo_for_windows test --test cli -- --ignored windows::
