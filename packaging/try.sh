#!/usr/bin/env bash
# Installs each download that build.sh made in a temporary folder, and tries it there.
#
#   packaging/try.sh [linux] [windows] [macos] [source]     The default is linux and windows.
#
# `source` tries `cargo install` on what is committed. With both linux and windows, their reports must serve each other.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=packaging/toolchain.sh
source packaging/toolchain.sh

downloads=$target/downloads
folder=$(mktemp -d)
server=
clean_up() {
  [ -z "$server" ] || kill "$server"
  [ ! -d "$folder/zip" ] || stop_wine
  rm -rf "$folder"
}
trap clean_up EXIT
cp -r corpus "$folder/corpus"
unset METSLINT_SCHEMAS
export METSLINT_DATA=

# Runs a binary in the temporary folder.
run() (
  cd "$folder"
  if [[ $1 == *.exe ]]; then wine "$@"; else "$@"; fi
)

# The cases are run once for binaries with the same bytes.
try_binary() {
  local metslint=$1 profiles profile tried
  echo "== ${metslint#"$folder"/}"
  rm -f "$folder/report.html"
  run "$metslint" check corpus --deny-warnings --quiet --report html=report.html
  grep -q '</html>' "$folder/report.html"
  tried=$folder/tried-$(shasum "$metslint" | cut -d' ' -f1)
  [ ! -f "$tried" ] || return 0
  profiles=$(run "$metslint" profiles | cut -d' ' -f1)
  for profile in $profiles; do
    echo -n "$profile: "
    run "$metslint" test "$profile"
  done
  touch "$tried"
}

try_download() {
  local schemas report
  try_binary "$1"
  schemas=$(run "$1" schemas)
  [[ $schemas != *'Not at hand'* ]] || fail "$1 lacks schemas"
  report=$(run "$1" check corpus/bnp-* --all --format short)
  [[ $report != *schema-unavailable* ]] || fail "$1 lacks a schema for the objects of the BND"
}

verify_checksums() {
  (cd "$downloads" && shasum --algorithm 256 --check --quiet SHA256SUMS)
}

try_archive_and_wheel() {
  verify_checksums
  mkdir "$folder/archive"
  tar -xzf "$downloads"/metslint-*-"$1"-*.tar.gz -C "$folder/archive" --strip-components=1
  try_download "$folder/archive/metslint"
  python3 -c 'import ensurepip' 2>/dev/null || need python3-venv
  python3 -m venv "$folder/venv"
  "$folder/venv/bin/pip" install --quiet --disable-pip-version-check --no-index --find-links "$downloads" metslint
  try_download "$folder/venv/bin/metslint"
}

try_macos() {
  try_archive_and_wheel macos
}

try_linux() {
  try_archive_and_wheel linux
  apt-get install --simulate -qq "$downloads"/*.deb >/dev/null
  dpkg-deb --extract "$downloads"/*.deb "$folder/deb"
  gzip -dc "$folder/deb/usr/share/man/man1/metslint.1.gz" | grep -F 'resume' >/dev/null
  bash -c 'source "$1" && complete -p metslint' - "$folder/deb/usr/share/bash-completion/completions/metslint" >/dev/null
  try_download "$folder/deb/usr/bin/metslint"
  try_name_lookup "$folder/archive/metslint"
}

# A static glibc must still find a server by its name. This one has no schemas, so it answers 404.
try_name_lookup() {
  local port answers
  mkfifo "$folder/address"
  python3 -u -m http.server 0 --bind 127.0.0.1 --directory "$folder/corpus" >"$folder/address" 2>/dev/null &
  server=$!
  read -r _ _ _ _ _ port _ <"$folder/address"
  answers=$(NO_PROXY=localhost run "$1" schemas fetch --all xsd --mirror "http://localhost:$port" 2>&1) || true
  [[ $answers == *': '*' 404'* ]] || fail "$1 cannot reach localhost: $answers"
}

try_windows() {
  verify_checksums
  python3 -m pip --version >/dev/null || need python3-pip
  python3 -m zipfile --extract "$downloads"/*-windows-*.zip "$folder/zip"
  start_wine
  try_download "$folder/zip/metslint.exe"
  python3 -m pip install --quiet --disable-pip-version-check --root-user-action ignore --no-index --find-links "$downloads" \
    --platform win_amd64 --only-binary :all: --target "$folder/wheel" metslint
  try_download "$folder/wheel/bin/metslint.exe"
}

try_source() {
  need build-essential pkg-config libxml2-dev python3-pip git
  git clone --quiet . "$folder/source"
  cargo install --quiet --locked --git "file://$folder/source" --root "$folder/git" metslint
  (cd "$folder/source" && cargo package --quiet --locked --no-verify)
  mkdir "$folder/unpacked"
  tar -xzf "$target/package/metslint-$(cargo pkgid | sed 's/.*[@#]//').crate" -C "$folder/unpacked" --strip-components=1
  cargo install --quiet --locked --path "$folder/unpacked" --root "$folder/crate"
  rm -rf "$folder/source" "$folder/unpacked"
  try_binary "$folder/git/bin/metslint"
  try_binary "$folder/crate/bin/metslint"
}

# Checks a store that has errors.
check_damaged() {
  local status=0
  run "$1" check "${@:2}" --quiet --format json || status=$?
  [ "$status" = 1 ] || fail "$1 exited with $status on a damaged store"
}

try_reports_across() {
  local linux=$folder/archive/metslint exe=$folder/zip/metslint.exe
  echo "== reports of Windows on Linux"
  mkdir "$folder/in"
  cp -r corpus "$folder/in/digitalização"
  find "$folder/in" -name '*2.*' ! -name '*.toml' -delete
  check_damaged "$linux" in/digitalização --output linux.json
  check_damaged "$exe" 'in\digitalização' --output windows.json
  check_damaged "$exe" 'in\digitalização' --shard 1/2 --output 1.json
  check_damaged "$linux" in/digitalização --shard 2/2 --output 2.json
  run "$linux" merge 1.json 2.json --quiet --format json --output merged.json || [ $? = 1 ]
  for report in windows merged; do
    diff <(sed '/^  "run": {/,$d' "$folder/linux.json") <(sed '/^  "run": {/,$d' "$folder/$report.json")
  done
  run "$linux" check in/digitalização --baseline windows.json --deny-warnings --quiet
}

[ $# -gt 0 ] || set -- linux windows
for way in "$@"; do
  [[ $way =~ ^(linux|windows|macos|source)$ ]] || fail "$way is not linux, windows, macos or source"
  "try_$way"
done
if [ -d "$folder/deb" ] && [ -d "$folder/zip" ]; then
  try_reports_across
fi
echo "all work: $*"
