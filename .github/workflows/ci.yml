# Every check, with the suite on the self-unpacking file, and then the suite on the compiled binary.
name: ci
on:
  push:
    branches: ["**"]
  pull_request:
permissions:
  contents: read
concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  linux:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v7
      # It also installs the programs without which tests would be skipped.
      - run: bash .ci/run
      - uses: denoland/setup-deno@v2
        with: { deno-version: 2.9.6 }
      # With --target it never falls back to the self-unpacking file.
      - run: deno task compile --target x86_64-unknown-linux-gnu
      - run: BARB_BIN=dist/bin/barb-x86_64-unknown-linux-gnu deno task test
