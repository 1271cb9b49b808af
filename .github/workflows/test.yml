name: test

on:
  push:
    branches: [main]
  pull_request:
  workflow_call:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: denoland/setup-deno@v2
        with:
          deno-version: 2.9.6

      - name: Every check
        if: runner.os == 'Linux'
        run: .ci/run

      - name: The tests
        if: runner.os == 'macOS'
        run: |
          brew install age fish m4 tmux
          deno task test

      # The suite drives POSIX shells, sudo and tmux. Windows gets the examples and the next step.
      - name: The documented examples
        if: runner.os == 'Windows'
        run: deno test -A --doc mod.ts lib/app/build.ts

      - name: Build the executable and try it
        run: deno task compile --strict
