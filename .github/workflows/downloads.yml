# Builds and tries the downloads for a tag, and attaches them to a draft of its release.
name: downloads

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  linux-and-windows:
    runs-on: ubuntu-latest
    container: debian:12
    steps:
      - uses: actions/checkout@v6
      - run: packaging/build.sh linux windows
      - run: packaging/try.sh linux windows
      - uses: actions/upload-artifact@v6
        with: { name: linux-and-windows, path: target/downloads/metslint*, if-no-files-found: error }

  macos:
    runs-on: macos-latest
    steps:
      - uses: actions/checkout@v6
      - run: rustup update stable
      - run: packaging/build.sh macos
      - run: packaging/try.sh macos
      - uses: actions/upload-artifact@v6
        with: { name: macos, path: target/downloads/metslint*, if-no-files-found: error }

  release:
    needs: [linux-and-windows, macos]
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v7
        with: { merge-multiple: true }
      - run: sha256sum metslint* >SHA256SUMS
      - run: gh release create "$GITHUB_REF_NAME" --draft --verify-tag --notes "" metslint* SHA256SUMS
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
