# What .ci/windows and .ci/windows-installer share. If TRIALSCORE_WINE names a folder, Wine and Python are kept there.
# shellcheck shell=bash
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

wine_folder=$(realpath --canonicalize-missing "${TRIALSCORE_WINE:-$scratch/wine}")
export TRIALSCORE_WINE=$wine_folder
wine_variables=()

install_tools() {
    local package missing=()
    command -v micromamba >/dev/null || fail "Windows' Python comes from conda-forge, by micromamba, which is not on the PATH.
It is a single file. See https://mamba.readthedocs.io/en/latest/installation/micromamba-installation.html"
    .ci/install
    for package in wine wine64 "$@"; do is_installed "$package" || missing+=("$package"); done
    if ((${#missing[@]})); then
        as_root apt-get update -qq
        apt_install "${missing[@]}"
    fi
}

# Starts Wine on a screen of its own, until the script ends. The arguments are those of packaging/wine.py.
start_wine() {
    uv run packaging/wine.py "$wine_folder" "$@" >"$scratch/variables"
    mapfile -t wine_variables <"$scratch/variables"
    mkfifo "$scratch/display"
    Xvfb -displayfd 3 -screen 0 1366x768x24 -nolisten tcp -noreset 3>"$scratch/display" &>/dev/null &
    screen=$!
    trap 'stop_wine; kill $screen; rm -rf "$scratch"' EXIT
    DISPLAY=:$(timeout 60 head --lines 1 "$scratch/display")
    export DISPLAY
    unset WAYLAND_DISPLAY QT_QPA_PLATFORM PYTHONPATH
    # Now, or Wine's services would start with the first program, and hold its output open.
    env "${wine_variables[@]}" wineserver --persistent
    env "${wine_variables[@]}" wine wineboot &>/dev/null

    # A script, for others to run too. It uses pipes, as Windows' Python cannot start on a Linux file.
    cat >"$scratch/windows" <<SCRIPT
#!/usr/bin/env bash
set -o pipefail
true | env ${wine_variables[*]@Q} timeout --foreground 1800 wine "\$@" 2>&1 | tr --delete '\r'
SCRIPT
    chmod +x "$scratch/windows"
}

stop_wine() {
    env "${wine_variables[@]}" wineserver --kill || true
    env "${wine_variables[@]}" wineserver --wait
}

windows() { "$scratch/windows" "$@"; }
