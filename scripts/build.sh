# shellcheck shell=bash
source scripts/common.sh

build "$@"
