#!/usr/bin/env bash
# Builds the downloads for Linux, and prints the path of the Debian package.
set -euo pipefail
"$(dirname "$0")/build.sh" linux | grep '\.deb$'
