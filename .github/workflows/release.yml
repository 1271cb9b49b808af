name: release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  test:
    uses: ./.github/workflows/test.yml

  build:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: denoland/setup-deno@v2
        with:
          deno-version: 2.9.6
      - name: The tag names this version
        run: test "$GITHUB_REF_NAME" = "v$(jq -r .version deno.json)"
      - name: Build every target
        run: >-
          deno task compile --all --strict
          --release-url "$GITHUB_SERVER_URL/$GITHUB_REPOSITORY/releases/download/$GITHUB_REF_NAME"
      - uses: actions/upload-artifact@v4
        with:
          name: release
          path: dist/

  # The build could run only its own machine's file.
  try:
    needs: build
    strategy:
      matrix:
        os: [ubuntu-latest, ubuntu-24.04-arm, macos-latest, macos-15-intel, windows-latest]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with:
          name: release
          path: dist/
      - name: Install from the release's files and preview an example
        run: |
          folder=$PWD
          if [ "$RUNNER_OS" = Windows ]; then folder=/$(cygpath -m "$PWD"); fi
          mkdir home
          DMK_RELEASE_URL="file://$folder/dist" DMK_INSTALL_DIR=bin \
            sh dist/install.sh -n --home "$PWD/home" -C examples/laptop vim
      - name: Install with install.ps1 too
        if: runner.os == 'Windows'
        shell: powershell
        run: |
          $server = Start-Process python '-m http.server 8000 -b 127.0.0.1 -d dist' -PassThru
          Start-Sleep 3
          $env:DMK_RELEASE_URL = 'http://127.0.0.1:8000'
          $env:DMK_INSTALL_DIR = 'bin'
          try { ./dist/install.ps1 --version } finally { Stop-Process $server }

  publish:
    needs: [test, try]
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          name: release
          path: dist/
      - name: Make the release
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
        run: gh release create "$GITHUB_REF_NAME" --verify-tag --generate-notes dist/*

  # Set the repository variable PUBLISH_TO_JSR once the package is linked to this repository on JSR.
  jsr:
    needs: publish
    if: vars.PUBLISH_TO_JSR == 'true'
    runs-on: ubuntu-latest
    permissions:
      contents: read
      id-token: write
    steps:
      - uses: actions/checkout@v4
      - uses: denoland/setup-deno@v2
        with:
          deno-version: 2.9.6
      - run: deno publish
