#!/usr/bin/env bash
# Builds the downloads in target/downloads, and prints their paths. docs/installation.md says what it needs.
#
#   packaging/build.sh [linux] [windows] [macos]     The default is linux and windows.
set -euo pipefail
shopt -s nullglob
umask 022
[ -z "${METSLINT_SCHEMAS:-}" ] || METSLINT_SCHEMAS=$(realpath "$METSLINT_SCHEMAS")
cd "$(dirname "$0")/.."
# shellcheck source=packaging/toolchain.sh
source packaging/toolchain.sh

profile=${PROFILE:-release}
built=${profile/#dev/debug}
downloads=$target/downloads
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT

# Runs a command of Cargo for this machine. macOS has a libxml2 of its own.
cargo_for_here() (
  if [ "$(uname)" = Darwin ]; then
    LIBXML2=$(xcrun --show-sdk-path)/usr/lib/libxml2.tbd
    export LIBXML2 MACOSX_DEPLOYMENT_TARGET=11.0
  else
    use_libxml2 linux
  fi
  cargo "$1" --locked --profile "$profile" "${@:2}"
)

# Unless a folder of schemas is given, a first metslint is built to fill one.
use_schemas() {
  if [ -z "${METSLINT_SCHEMAS:-}" ]; then
    export METSLINT_SCHEMAS=$target/schemas
    mkdir -p "$METSLINT_SCHEMAS"
    if ! cmp -s rules/schemas.toml "$METSLINT_SCHEMAS/schemas.toml"; then
      cargo_for_here run -- schemas fetch --all "$METSLINT_SCHEMAS" >&2
      cp rules/schemas.toml "$METSLINT_SCHEMAS"
    fi
  fi
  export METSLINT_SCHEMAS METSLINT_ALL_SCHEMAS=1
}

# Writes the NOTICE of a download for a target of Rust. The other arguments are licences, as TITLE=FILE.
write_notice() {
  python3 packaging/notice.py "$@" >"$folder/NOTICE"
}

version_of() {
  dpkg-query --show --showformat='${Version}' "$1"
}

libxml2_licence() {
  echo "libxml2 $(dpkg-parsechangelog -l "$target/libxml2/source/debian/changelog" -S Version)=$target/libxml2/source/Copyright"
}

# Packs a binary as an archive with this ending, and as a wheel with this platform tag.
pack() {
  python3 packaging/pack.py --binary "$1" --archive "$downloads/metslint-$version-$2" --platform "$3" \
    --version "$version" --notice "$folder/NOTICE"
}

build_linux() {
  local metslint=$target/$built/metslint machine
  machine=$(uname -m)
  need build-essential
  cc -c -O2 -fPIC -o "$target/static_lookups.o" packaging/static_lookups.c
  cargo_for_here rustc --bin metslint -- -C target-feature=+crt-static -C strip=symbols -C "link-arg=$target/static_lookups.o"
  if readelf --dynamic "$metslint" | grep NEEDED >&2; then
    fail "the binary needs these libraries"
  fi
  write_notice "$machine-unknown-linux-gnu" "$(libxml2_licence)" \
    "GNU C Library, Debian's glibc $(version_of libc6-dev)=/usr/share/doc/libc6-dev/copyright" \
    "GNU C Library, its licence=/usr/share/common-licenses/LGPL-2.1"
  pack "$metslint" "linux-$machine.tar.gz" "manylinux_2_17_$machine.manylinux2014_$machine.musllinux_1_1_$machine"
  pack_deb "$metslint"
}

pack_deb() {
  local metslint=$1 root=$folder/deb architecture package
  put() { install -D -m 644 /dev/stdin "$root/usr/share/$1"; }
  install -D "$metslint" "$root/usr/bin/metslint"
  "$metslint" man | gzip -9n | put man/man1/metslint.1.gz
  "$metslint" completions bash | put bash-completion/completions/metslint
  "$metslint" completions zsh | put zsh/vendor-completions/_metslint
  "$metslint" completions fish | put fish/vendor_completions.d/metslint.fish
  cat LICENSE "$folder/NOTICE" | put doc/metslint/copyright
  cp -r README.md docs slurm "$root/usr/share/doc/metslint/"

  architecture=$(dpkg --print-architecture)
  install -D -m 644 /dev/stdin "$root/DEBIAN/control" <<END
Package: metslint
Version: $version
Architecture: $architecture
Maintainer: ${DEB_MAINTAINER:-The metslint project}
Installed-Size: $(du -sk "$root" | cut -f1)
Section: utils
Priority: optional
Description: conformance validator and linter for digitisation packages
 It checks METS, PREMIS, MIX and ALTO against their schemas, an institution's
 profile, and the files that they describe.
END
  package=$downloads/metslint_${version}_$architecture.deb
  dpkg-deb --root-owner-group --build "$root" "$package" >&2
  echo "$package"
}

build_windows() {
  cargo_for_windows build --profile "$profile"
  x86_64-w64-mingw32-strip -o "$folder/metslint.exe" "$target/windows/$windows/$built/metslint.exe"
  if x86_64-w64-mingw32-objdump -p "$folder/metslint.exe" | grep 'DLL Name: lib' >&2; then
    fail "the binary needs these libraries, which Windows lacks"
  fi
  write_notice "$windows" "$(libxml2_licence)" \
    "MinGW-w64 $(version_of mingw-w64-common)=/usr/share/doc/mingw-w64-common/copyright"
  pack "$folder/metslint.exe" windows-x86_64.zip win_amd64
}

build_macos() {
  [ "$(uname)" = Darwin ] || fail "the download for macOS is built on a Mac"
  cargo_for_here rustc --bin metslint -- -C strip=symbols
  write_notice "$(rustc --print host-tuple)"
  pack "$target/$built/metslint" "macos-$(uname -m).tar.gz" "macosx_11_0_$(uname -m)"
}

[ $# -gt 0 ] || set -- linux windows
for platform in "$@"; do
  [[ $platform =~ ^(linux|windows|macos)$ ]] || fail "$platform is not linux, windows or macos"
done
command -v cargo >/dev/null || need rustc-web cargo-web ca-certificates
command -v python3 >/dev/null || need python3
version=$(cargo pkgid | sed 's/.*[@#]//')
mkdir -p "$downloads"
find "$downloads" -type f ! -name "metslint[-_]${version}[-_]*" -delete
use_schemas
for platform in "$@"; do
  "build_$platform"
done
cd "$downloads"
shasum --algorithm 256 metslint* >SHA256SUMS
echo "$downloads/SHA256SUMS"
