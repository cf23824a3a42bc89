#!/usr/bin/env bash
# Runs a Windows program of the project's under Wine, and first sets up what is missing:
#   tests/wine/wine.sh python make.py test
#   tests/wine/wine.sh braindev --help
# Needs wine and binutils from the distribution, and micromamba for conda-forge's Python and
# PowerShell for Windows. These are kept in .venv-wine.
#
# The tests were run under Wine 8, which is more forgiving than Windows. The manual's short examples
# run in Wine's cmd, and patterns, pipes and hints in PowerShell 7.5. That stands in for PowerShell 5,
# with the older version's encodings and quoting, and an open file stands in for Excel.
# About 3% of the tests are skipped, and each says why. Most are Slurm's. The others need a POSIX
# feature, a peer that has no build for Windows, or git.
set -euo pipefail
home=$(cd "$(dirname "$0")/../.." && pwd)/.venv-wine
python=$home/python
ready=$home/ready-$(cksum < "$0" | cut -d ' ' -f 1) # An edit to this file sets it up anew.

for program in wine micromamba ld; do
    command -v $program > /dev/null && continue
    echo "Testing under Wine needs $program. On Debian, install wine, wine64 and binutils." >&2
    echo "micromamba comes from conda-forge." >&2
    exit 1
done

# Wine's own C library lacks functions that NumPy calls, so Microsoft's is used.
export WINEPREFIX=$home/prefix WINEDEBUG=-all WINEDLLOVERRIDES="ucrtbase=n,b;mshtml="
export LC_ALL=C.UTF-8 # Or Wine cannot store names outside ASCII.
unset PYTHONDONTWRITEBYTECODE

if [[ ! -e $ready ]]; then
    rm -rf "$home"
    micromamba create --yes --quiet --prefix "$python" --platform win-64 \
        --override-channels --channel conda-forge python=3.11 ucrt vc14_runtime powershell >&2
    rm -rf "${python:?}/lib" # pip for Linux, which Wine could take for Lib.
    # Wine 8 lacks the library from which packages written in Rust get random numbers.
    printf 'EXPORTS\nProcessPrng = advapi32.SystemFunction036\n' > "$home/random.def"
    ld -m i386pep --shared --entry 0 -o "$python/bcryptprimitives.dll" "$home/random.def"
    WINEDLLOVERRIDES="mscoree,mshtml=" wine wineboot --init >&2 # Or it asks to download Mono.
    wine winecfg -v win10 >&2
    touch "$ready"
fi

export VENV=Z:$home/venv
export WINEPATH="Z:$python;Z:$python/Library/bin;Z:$python/powershell;Z:$home/venv/Scripts"
WINEPATH=${WINEPATH//\//\\}
# Python finds "Invalid handle" where a standard stream is not a pipe.
true | wine "$@" 2> >(cat >&2) | cat
