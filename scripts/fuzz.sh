# shellcheck shell=bash
# Fuzzes with libFuzzer, under ASan and UBSan. Each folder of tests/fuzz/seeds is a target.
source scripts/common.sh

targets=()
for folder in tests/fuzz/seeds/*; do
    targets+=("$(basename "$folder")")
done

usage() {
    cat <<TEXT
Usage: ./dev fuzz [TARGET [SECONDS]]      By default all targets, for 600 seconds each.

Targets: all ${targets[*]}

The corpus grows in build-fuzz/corpus/, and an input that fails is saved in build-fuzz/findings/.
Once it is fixed, copy it to tests/fuzz/seeds/TARGET/finding-NAME, which the tests replay.
TEXT
}

case " all ${targets[*]} " in
*" ${1:-all} "*) ;;
*)
    usage
    [[ "$1" == -h || "$1" == --help ]] && exit 0
    exit 2
    ;;
esac
[ "${1:-all}" = all ] || targets=("$1")

need clang
# Debian 12 and Ubuntu 24.04 ship the sanitizers' libraries apart from the compiler.
[ -f "$(clang -print-file-name="libclang_rt.fuzzer-$(uname -m).a")" ] || need libclang-rt-dev
CC=clang configure build-fuzz -Dfuzz=true -Db_sanitize=address,undefined -Db_lundef=false \
    -Doptimization=1
quietly ninja -C build-fuzz tests/fuzz/fuzz

export UBSAN_OPTIONS=halt_on_error=1:print_stacktrace=1
for target in "${targets[@]}"; do
    echo "Fuzzing $target" >&2
    mkdir -p "build-fuzz/corpus/$target" build-fuzz/findings
    FUZZ_TARGET=$target build-fuzz/tests/fuzz/fuzz -max_total_time="${2:-600}" -max_len=1024 \
        -timeout=25 -verbosity=0 -print_funcs=0 -print_final_stats=1 -dict=tests/fuzz/words.dict \
        -artifact_prefix="build-fuzz/findings/$target-" \
        "build-fuzz/corpus/$target" "tests/fuzz/seeds/$target"
done
