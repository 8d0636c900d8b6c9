# shellcheck shell=bash
source scripts/common.sh

build_programs
exec build/server/waringd "$@"
