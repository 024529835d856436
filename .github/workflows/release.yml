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

  windows:
    needs: linux
    runs-on: ubuntu-latest
    container: debian:12 # For its Wine.
    steps:
      - run: apt-get update && apt-get install --yes --no-install-recommends bzip2 ca-certificates curl git python3
      - uses: actions/checkout@v4
      - uses: astral-sh/setup-uv@v6
      - uses: mamba-org/setup-micromamba@v2
        with:
          micromamba-binary-path: /usr/local/bin/micromamba
          init-shell: none
      - run: .ci/windows && .ci/windows-installer
      - uses: actions/upload-artifact@v4
        with:
          name: release-windows
          path: dist/trialscore*

  on-windows:
    needs: windows
    runs-on: windows-2022
    steps:
      - uses: actions/download-artifact@v4
        with:
          name: release-windows
      - name: Install and qualify
        shell: pwsh
        run: |
          Start-Process (Get-Item *-setup.exe).FullName -ArgumentList /S -Wait
          & "$env:LOCALAPPDATA/Programs/Trialscore/trialscore.exe" qualify trialscore-qualification-windows.pdf
      - uses: actions/upload-artifact@v4
        with:
          name: release-on-windows
          path: trialscore-qualification-windows.pdf

  macos:
    needs: linux
    runs-on: macos-14
    steps:
      - uses: actions/checkout@v4
      - uses: astral-sh/setup-uv@v6
        with:
          python-version: "3.11"
      - uses: actions/download-artifact@v4
        with:
          name: licences
          path: licences
      - run: uv run packaging/build.py --licences licences
      - name: Mount and qualify
        run: |
          hdiutil attach dist/*.dmg
          /Volumes/Trialscore/Trialscore.app/Contents/MacOS/trialscore qualify dist/trialscore-qualification-macos.pdf
      - uses: actions/upload-artifact@v4
        with:
          name: release-macos
          path: dist/trialscore*

  draft:
    if: github.ref_type == 'tag'
    needs: [linux, on-windows, macos]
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
