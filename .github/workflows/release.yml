# Builds the installers for a version's tag, qualifies each, and drafts a release. This workflow has not been run.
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
  linux:
    runs-on: ubuntu-22.04 # An old one, as the bundle needs a C library no older than its builder's.
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # uv cannot install from a shallow clone.
      - uses: astral-sh/setup-uv@v6
        with:
          python-version: "3.11"
      - if: github.ref_type == 'tag'
        run: test "v$(uv version --short)" = "$GITHUB_REF_NAME"
      - run: .ci/install && .ci/lint && uv run pytest -m "" && .ci/tool-installs
      - run: uv run packaging/build.py && .ci/bundle dist && uv build --wheel
      - uses: actions/upload-artifact@v4
        with:
          name: release-linux
          path: dist/trialscore*
      - uses: actions/upload-artifact@v4
        with:
          name: licences
          path: /usr/share/common-licenses/*GPL-3

  others:
    needs: linux
    strategy:
      fail-fast: false
      matrix:
        os: [windows-2022, macos-14]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: astral-sh/setup-uv@v6
        with:
          python-version: "3.11"
      - uses: actions/download-artifact@v4
        with:
          name: licences
          path: licences
      - if: runner.os == 'Windows'
        run: |
          choco install innosetup --yes --no-progress
          echo 'C:\Program Files (x86)\Inno Setup 6' >>"$GITHUB_PATH"
      - run: uv run packaging/build.py --licences licences
      - name: Install and qualify on Windows
        if: runner.os == 'Windows'
        shell: pwsh
        run: |
          Start-Process (Get-Item dist/*-setup.exe).FullName -ArgumentList /VERYSILENT, /SUPPRESSMSGBOXES -Wait
          & "$env:LOCALAPPDATA/Programs/Trialscore/trialscore.exe" qualify dist/trialscore-qualification-windows.pdf
      - name: Mount and qualify on macOS
        if: runner.os == 'macOS'
        run: |
          hdiutil attach dist/*.dmg
          /Volumes/Trialscore/Trialscore.app/Contents/MacOS/trialscore qualify dist/trialscore-qualification-macos.pdf
      - uses: actions/upload-artifact@v4
        with:
          name: release-${{ matrix.os }}
          path: dist/trialscore*

  draft:
    if: github.ref_type == 'tag'
    needs: [linux, others]
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          pattern: release-*
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" --draft --repo "$GITHUB_REPOSITORY" --generate-notes trialscore*
        env:
          GH_TOKEN: ${{ github.token }}
