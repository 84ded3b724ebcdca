# A tag v1.2.3 compiles the binary on each system, runs the tests on it, and publishes it.
# Run by hand, it does all but the publishing, and leaves the files as the run's artifacts.
name: release
on:
  push:
    tags: ["v*"]
  workflow_dispatch:
permissions:
  contents: read
defaults:
  run:
    shell: bash

jobs:
  binary:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { runner: ubuntu-latest, target: x86_64-unknown-linux-gnu }
          - { runner: ubuntu-24.04-arm, target: aarch64-unknown-linux-gnu }
          - { runner: macos-latest, target: aarch64-apple-darwin }
          - { runner: macos-15-intel, target: x86_64-apple-darwin }
          - { runner: windows-latest, target: x86_64-pc-windows-msvc, suffix: .exe }
    runs-on: ${{ matrix.runner }}
    env:
      BINARY: dist/bin/barb-${{ matrix.target }}${{ matrix.suffix }}
    steps:
      - uses: actions/checkout@v7
      - uses: denoland/setup-deno@v2
        with: { deno-version: 2.9.6 }
      - uses: actions/setup-python@v7
        with: { python-version: "3.10" }
      # With --target it never falls back to the self-unpacking file.
      - run: deno task compile --target ${{ matrix.target }}
      - name: The tag is the binary's version
        if: github.ref_type == 'tag'
        run: test "$("$BINARY" --version)" = "barb ${GITHUB_REF_NAME#v}"
      - name: Test the binary
        # Tests that go through a shell call it by the name barb. CI is emptied because some tests
        # are for one system only, or need a program that only .ci/run installs.
        run: |
          mkdir -p dist/tested
          cp "$BINARY" dist/tested/barb${{ matrix.suffix }}
          CI='' BARB_BIN=dist/tested/barb${{ matrix.suffix }} deno task test
      - uses: actions/upload-artifact@v7
        with:
          name: ${{ matrix.target }}
          path: ${{ env.BINARY }}

  packages:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - uses: denoland/setup-deno@v2
        with: { deno-version: 2.9.6 }
      - run: |
          deno task build
          deno task pack
          deno task pack --windows
      - uses: actions/upload-artifact@v7
        with:
          name: packages
          path: |
            dist/barb-*.tgz
            dist/LICENSE
            dist/NOTICES.txt

  publish:
    if: github.event_name == 'push'
    needs: [binary, packages]
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v8
        with: { merge-multiple: true }
      - run: sha256sum barb-* > SHA256SUMS
      - run: gh release create "$GITHUB_REF_NAME" barb-* SHA256SUMS LICENSE NOTICES.txt --generate-notes
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
