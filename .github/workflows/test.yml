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

      # This includes the offline files: as arm64 under qemu, with BusyBox, and under Wine.
      - name: Every check
        if: runner.os == 'Linux'
        run: .ci/run

      - name: The tests
        if: runner.os == 'macOS'
        run: |
          brew install age fish m4 rcm stow tmux
          deno task test

      # The suite drives POSIX shells, sudo and tmux. Windows gets the examples and the next step.
      - name: The documented examples
        if: runner.os == 'Windows'
        run: deno test -A --doc mod.ts lib/app/build.ts

      - name: Build the native executable and try it
        run: deno task compile --strict

      - name: Build the offline executable and try it
        if: runner.os != 'Windows'
        run: deno task compile --offline

      - name: Install the offline archive, and preview an example
        if: runner.os == 'Windows'
        shell: powershell
        run: |
          deno task compile --all --offline --out release
          if ($LASTEXITCODE) { exit $LASTEXITCODE }
          $server = Start-Process python '-m http.server 8000 -b 127.0.0.1 -d release' -PassThru
          Start-Sleep 3
          $env:DMK_RELEASE_URL = 'http://127.0.0.1:8000'
          $env:DMK_INSTALL_DIR = 'bin'
          $scratch = (New-Item -ItemType Directory home).FullName
          try { ./release/install.ps1 -n --home $scratch -C examples/laptop vim }
          finally { Stop-Process $server }
