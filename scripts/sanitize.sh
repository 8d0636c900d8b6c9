# shellcheck shell=bash
# Runs the C tests under a sanitizer. ThreadSanitizer gets the suite 'threads', and
# Valgrind the suite 'valgrind': it alone sees reads past an array inside OpenBLAS.
source scripts/common.sh

# Meson builds only what the chosen tests need. Line numbers are all that a report uses.
run_sanitized() {
    local directory=$1 sanitizers=$2
    configure "$directory" -Db_sanitize="$sanitizers" -Doptimization=1 -Ddebug=false -Dc_args=-g1
    meson test -C "$directory" --print-errorlogs --timeout-multiplier 4 "${@:3}" |
        { grep -v '^\[[0-9]*/[0-9]*\] ' || true; }
}

# Idle OpenBLAS threads spin for a moment in every process, and tests start hundreds.
export OPENBLAS_NUM_THREADS=1
export UBSAN_OPTIONS=halt_on_error=1:print_stacktrace=1
export TSAN_OPTIONS=halt_on_error=1

[ $# -gt 0 ] || set -- address thread valgrind
for kind in "$@"; do
    case "$kind" in
    address)
        run_sanitized build-address address,undefined
        quietly ninja -C build-address
        need openssl groff-base
        python_tools test
        WARING_BUILD=build-address pytest --quiet -m "not extended" tests/client
        ;;
    thread) run_sanitized build-thread thread --suite threads ;;
    valgrind)
        need valgrind
        build
        CK_FORK=no meson test -C build --print-errorlogs --suite valgrind \
            --wrapper 'valgrind --quiet --error-exitcode=1 --leak-check=full'
        ;;
    *)
        echo "Usage: ./dev sanitize [address | thread | valgrind]" >&2
        exit 2
        ;;
    esac
done
