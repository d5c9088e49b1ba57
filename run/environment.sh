# Sourced by the other scripts. `prepare EXTRAS` makes the venv if need be, installs relsim into
# it, and puts it first on PATH. PYTHON chooses the interpreter, and RELSIM_VENV the folder.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=${RELSIM_VENV:-$root/.venv}

find_python() {
    local candidate
    for candidate in ${PYTHON:+"$PYTHON"} python3 python3.12 python3.11; do
        if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$candidate"
            return
        fi
    done
    echo "relsim needs Python 3.11 or later; install it, or set PYTHON to it" >&2
    return 1
}

prepare() {
    local extras=${1:+[$1]} python stamp wanted
    if [ ! -x "$venv/bin/pip" ]; then
        python=$(find_python)
        echo "Making a virtual environment in $venv" >&2
        "$python" -m venv "$venv"
    fi
    stamp="$venv/installed-${1:-core}"
    wanted="$root $(cksum < "$root/setup.cfg")"
    if [ "$(cat "$stamp" 2>/dev/null)" != "$wanted" ]; then
        echo "Installing relsim$extras and what it needs" >&2
        # In the default editable mode, a folder of data named motions/ would hide the package.
        if ! "$venv/bin/python" -m pip install --config-settings editable_mode=compat \
            --editable "$root$extras" > "$venv/install.log" 2>&1; then
            tail -n 30 "$venv/install.log" >&2
            return 1
        fi
        echo "$wanted" > "$stamp"
    fi
    export PATH="$venv/bin:$PATH"
}
