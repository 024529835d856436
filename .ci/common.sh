# What the scripts here share. Each of them can be run alone, once .ci/install has been.
# shellcheck shell=bash
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

# Where .ci/install puts uv if it is missing, as Debian's pip will not add to the system's Python.
own_tools=${XDG_CACHE_HOME:-${HOME:-/tmp}/.cache}/trialscore-ci
PATH=$PATH:$own_tools/bin

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

step() { printf '\n== [%d:%02d] %s\n' $((SECONDS / 60)) $((SECONDS % 60)) "$*"; "$@"; }

fail() { echo "$*" >&2; exit 1; }

as_root() { if ((EUID == 0)); then "$@"; else sudo --preserve-env=http_proxy,https_proxy "$@"; fi; }

is_installed() { [[ $(dpkg-query --show --showformat='${db:Status-Status}' "$1" 2>/dev/null) == installed* ]]; }

apt_install() { as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq --yes --no-install-recommends "$@"; }

# Runs each argument as a command line, all at once, and marks each line of output with the command that it came from.
side_by_side() {
    local command job jobs=() status=0
    for command in "$@"; do
        (bash -c "$command" 2>&1 | sed --unbuffered "s|^|${command%% /*}: |") &
        jobs+=($!)
    done
    for job in "${jobs[@]}"; do wait "$job" || status=1; done
    return $status
}
