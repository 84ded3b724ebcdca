# Every check, and then the suite once more on the single binary.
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
      - uses: actions/checkout@v4
      # It also installs the programs without which tests would be skipped.
      - run: bash .ci/run
      - uses: denoland/setup-deno@v2
        with: { deno-version: 2.9.6 }
      - run: deno task compile
      - name: Test the binary
        # Tests that go through a shell call it by the name barb.
        run: |
          install -D dist/bin/barb-x86_64-unknown-linux-gnu dist/tested/barb
          BARB_BIN=dist/tested/barb deno task test
