# shellcheck shell=bash
# What the ./dev commands share. They run from the repository's root.
set -euo pipefail

BUILD_PACKAGES=(gcc libc6-dev meson ninja-build pkg-config libopenblas-pthread-dev liblapacke-dev
    libmicrohttpd-dev libgnutls28-dev libjansson-dev libcurl4-openssl-dev libsqlite3-dev libpq-dev zlib1g-dev check)

as_root() {
    if [ "$(id -u)" -eq 0 ]; then "$@"; else sudo "$@"; fi
}

# need PACKAGE...: installs those that are missing.
need() {
    if ! command -v dpkg-query >/dev/null; then
        echo "Not Debian or Ubuntu: assuming that you have the equivalents of $*" >&2
        return
    fi
    local package missing=()
    for package in "$@"; do
        if [[ "$(dpkg-query -W -f '${db:Status-Status} ' "$package" 2>/dev/null)" != installed* ]]; then
            missing+=("$package")
        fi
    done
    if [ ${#missing[@]} -gt 0 ]; then
        echo "Installing missing packages: ${missing[*]}" >&2
        # The lock lets two commands run side by side.
        as_root flock -o /var/lib/apt apt-get update -qq >&2
        as_root flock -o /var/lib/apt env DEBIAN_FRONTEND=noninteractive \
            apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
    fi
}

# quietly COMMAND...: shows the output only on failure.
quietly() {
    local output
    if ! output=$("$@" 2>&1); then
        printf '%s\n' "$output" >&2
        return 1
    fi
}

# configure DIRECTORY [MESON OPTION...]
configure() {
    need "${BUILD_PACKAGES[@]}"
    [ -f "$1/build.ninja" ] || quietly meson setup "$@"
}

# build [TARGET...]: builds in build/; everything if no target is named.
build() {
    configure build
    echo "Building in build/" >&2
    quietly ninja -C build "$@"
}

build_programs() {
    build server/waringd client/cli/waring
}

# python_tools NAME: puts a virtual environment with scripts/requirements/NAME.txt on PATH.
python_tools() {
    local requirements="scripts/requirements/$1.txt" venv="$PWD/build-venv"
    need python3-venv ca-certificates
    [ -x "$venv/bin/pip" ] || python3 -m venv "$venv"
    if ! cmp -s "$requirements" "$venv/$1.installed"; then
        echo "Installing the Python packages of $requirements in build-venv/" >&2
        quietly "$venv/bin/pip" install --no-compile -r "$requirements"
        cp "$requirements" "$venv/$1.installed"
    fi
    PATH="$venv/bin:$PATH"
}
