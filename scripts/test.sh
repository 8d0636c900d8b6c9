# shellcheck shell=bash
source scripts/common.sh

case "${1:-}" in
"" | --all) ;;
*)
    echo "Usage: ./dev test [--all]" >&2
    exit 2
    ;;
esac

build
meson test -C build --print-errorlogs
