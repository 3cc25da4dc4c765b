#!/usr/bin/env bash
# Installs what is committed in three ways, each into a temporary folder, and tries each binary there.
set -euo pipefail
cd "$(dirname "$0")/.."
project=$PWD
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
# The three builds share their dependencies. Name a folder to keep those between runs.
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$folder/target}
unset METSLINT_SCHEMAS
git clone --quiet "$project" "$folder/source"
cp -r "$folder/source/corpus" "$folder/corpus"

cargo install --quiet --locked --git "file://$folder/source" --root "$folder/git" metslint

cd "$folder/source"
cargo package --quiet --locked --no-verify
mkdir "$folder/unpacked"
tar -xzf "$CARGO_TARGET_DIR/package/metslint-$(cargo pkgid | sed 's/.*[@#]//').crate" -C "$folder/unpacked" --strip-components=1
cargo install --quiet --locked --path "$folder/unpacked" --root "$folder/crate"

package=$(packaging/deb.sh)
apt-get install --simulate -qq "$package" >/dev/null
dpkg-deb --extract "$package" "$folder/deb"
gzip -dc "$folder/deb/usr/share/man/man1/metslint.1.gz" | grep -F 'resume' >/dev/null
bash -c 'source "$1" && complete -p metslint' - "$folder/deb/usr/share/bash-completion/completions/metslint" >/dev/null

cd "$folder"
rm -rf source unpacked
for way in git crate deb/usr; do
  metslint=$folder/$way/bin/metslint
  "$metslint" check corpus --deny-warnings --quiet
  # The cases are embedded, and those of each profile that has a METS need its XSDs.
  for profile in $("$metslint" profiles | cut -d' ' -f1); do
    echo -n "$way, $profile: "
    "$metslint" test "$profile"
  done
done
echo "all three installations work"
