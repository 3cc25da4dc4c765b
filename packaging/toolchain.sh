# shellcheck shell=bash
# Sets up what the other scripts here build with. They source it from the top of the checkout.

mkdir -p "${CARGO_TARGET_DIR:-target}"
target=$(realpath "${CARGO_TARGET_DIR:-target}")
export CARGO_TARGET_DIR=$target
windows=x86_64-pc-windows-gnu
# The tests run on this release of libxml2. Debian's security patches come on top, and apt checks those against Debian's signed index.
libxml2_version=2.9.14
libxml2_sha256=4fe913dec8b1ab89d13b489b419a8203176ea39e931eaa0d25b17eafb9c279e9

fail() {
  echo "error: $*" >&2
  exit 1
}

# Installs those of the named Debian packages that are absent.
need() {
  local package absent=()
  for package in "$@"; do
    [ "$(dpkg-query --show --showformat='${db:Status-Status}' "$package" 2>/dev/null)" = installed ] || absent+=("$package")
  done
  [ ${#absent[@]} -gt 0 ] || return 0
  [ "$(id -u)" = 0 ] || fail "install these first: apt-get install ${absent[*]}"
  apt-get update -qq >&2
  DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${absent[@]}" >&2
}

# Unpacks the source of libxml2. apt gets lists of its own for that, so that the machine's stay as they are.
fetch_libxml2() {
  local folder=$target/libxml2
  [ ! -d "$folder/source" ] || return 0
  rm -rf "$folder"
  mkdir -p "$folder/apt/lists/partial" "$folder/apt/sources"
  # shellcheck disable=SC2016
  apt-get indextargets --no-release-info --format 'deb-src $(REPO_URI) $(RELEASE) main' 'Created-By: Packages' |
    grep -E ' bookworm(-security)? ' | sort -u >"$folder/apt/sources.list" || fail "the downloads are built on Debian 12"
  local apt=(apt-get -qq -o "Dir::Etc::SourceList=$folder/apt/sources.list" -o "Dir::Etc::SourceParts=$folder/apt/sources"
    -o "Dir::State::Lists=$folder/apt/lists" -o "Dir::Cache=$folder/apt" -o "APT::Sandbox::User=$(id -un)")
  (
    cd "$folder" || exit
    "${apt[@]}" update
    "${apt[@]}" source --download-only libxml2
    echo "$libxml2_sha256  libxml2_$libxml2_version+dfsg.orig.tar.xz" | sha256sum --check --quiet
    dpkg-source -q --no-check --extract libxml2_*.dsc unpacked
    mv unpacked source
    rm -rf apt
  ) >&2
}

# Builds a static libxml2 for a platform, with any further options of CMake, and points Cargo at it.
use_libxml2() {
  local prefix=$target/libxml2/$1 off=()
  shift
  need build-essential cmake dpkg-dev pkg-config xz-utils
  fetch_libxml2
  if [ ! -f "$prefix/lib/libxml2.a" ]; then
    for part in C14N CATALOG DEBUG DOCB FTP HTTP ICONV ICU LZMA MODULES PROGRAMS PYTHON SCHEMATRON TESTS XINCLUDE ZLIB; do
      off+=("-DLIBXML2_WITH_$part=OFF")
    done
    cmake -S "$target/libxml2/source" -B "$prefix/build" --log-level=ERROR -Wno-dev -DBUILD_SHARED_LIBS=OFF \
      -DCMAKE_POSITION_INDEPENDENT_CODE=ON -DCMAKE_C_FLAGS="-O2 -w -ffunction-sections -ffile-prefix-map=$target/=" \
      -DCMAKE_ARCHIVE_OUTPUT_DIRECTORY="$prefix/lib" "${off[@]}" "$@" >&2
    cmake --build "$prefix/build" --parallel "$(getconf _NPROCESSORS_ONLN)" >/dev/null
  fi
  printf 'Name: libxml2\nDescription: XML parser\nVersion: %s\nLibs: -L%s -lxml2\n' "$libxml2_version" "${prefix// /\\ }/lib" \
    >"$prefix/libxml-2.0.pc"
  export PKG_CONFIG_LIBDIR=$prefix PKG_CONFIG_PATH='' PKG_CONFIG_ALL_STATIC=1 PKG_CONFIG_ALLOW_CROSS=1
}

# Runs a command of Cargo for Windows. Debian has no standard library for it, so that is built from its source.
cargo_for_windows() (
  need rustc-web cargo-web rust-web-src gcc-mingw-w64-x86-64-win32
  use_libxml2 windows -DCMAKE_SYSTEM_NAME=Windows -DCMAKE_C_COMPILER=x86_64-w64-mingw32-gcc
  # Another compiler's build scripts would displace those that the Linux build keeps in the same folder.
  CARGO_TARGET_DIR=$target/windows RUSTC=/usr/bin/rustc RUSTC_BOOTSTRAP=1 \
    /usr/bin/cargo "$1" --locked -Zbuild-std --target "$windows" "${@:2}"
)

# Makes a Windows of its own for Wine, with a share, and keeps it running until `stop_wine`.
start_wine() {
  need wine wine64 gcc-mingw-w64-x86-64-win32
  export WINEPREFIX=${WINEPREFIX:-$target/wine} WINEDEBUG=-all WINEDLLOVERRIDES='mscoree,mshtml=' LC_ALL=C.UTF-8
  local random=$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll
  mkdir -p "$WINEPREFIX"
  wineserver --persistent </dev/null &>/dev/null || true
  wineboot </dev/null &>/dev/null
  mkdir -p "$WINEPREFIX/dosdevices/unc/nas/scans"
  [ -f "$random" ] || x86_64-w64-mingw32-gcc -shared -o "$random" packaging/wine_random.c
}

stop_wine() {
  wineserver --kill || true
}
