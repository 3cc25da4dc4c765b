#!/usr/bin/env bash
# Builds a Debian package in target/, and prints its path. It needs dpkg-dev besides what the README names.
set -euo pipefail
umask 022
cd "$(dirname "$0")/.."
target=$(realpath -m "${CARGO_TARGET_DIR:-target}")
cargo build --release --locked
metslint=$target/release/metslint
if ! "$metslint" check corpus --no-config --quiet >&2; then
  echo "error: this build fails on the corpus, so it may lack its schemas: see docs/schemas.md" >&2
  exit 1
fi

folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
root=$folder/debian/metslint
share=$root/usr/share
put() { install -D -m 644 /dev/stdin "$share/$1"; }

install -D -s "$metslint" "$root/usr/bin/metslint"
"$metslint" man | gzip -9n | put man/man1/metslint.1.gz
"$metslint" completions bash | put bash-completion/completions/metslint
"$metslint" completions zsh | put zsh/vendor-completions/_metslint
"$metslint" completions fish | put fish/vendor_completions.d/metslint.fish
cat LICENSE NOTICE | put doc/metslint/copyright
cp -r README.md docs slurm "$share/doc/metslint/"

version=$("$metslint" --version | cut -d' ' -f2)
architecture=$(dpkg --print-architecture)
touch "$folder/debian/control"
depends=$(cd "$folder" && dpkg-shlibdeps -O "$root/usr/bin/metslint" 2>/dev/null)
install -D -m 644 /dev/stdin "$root/DEBIAN/control" <<END
Package: metslint
Version: $version
Architecture: $architecture
Maintainer: ${DEB_MAINTAINER:-The metslint project}
Installed-Size: $(du -sk "$root" | cut -f1)
Depends: ${depends#shlibs:Depends=}
Section: utils
Priority: optional
Description: conformance validator and linter for digitisation packages
 It checks METS, PREMIS, MIX and ALTO against their schemas, an institution's
 profile, and the files that they describe.
END
package=$target/metslint_${version}_$architecture.deb
dpkg-deb --root-owner-group --build "$root" "$package" >&2
echo "$package"
