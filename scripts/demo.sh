# shellcheck shell=bash
# Solves three examples on a daemon of its own, which leaves nothing behind.
source scripts/common.sh

START_TENTHS=300

build_programs
waring=$PWD/build/client/cli/waring
unset "${!WARING_@}"

directory=$(mktemp -d)
build/server/waringd --listen 127.0.0.1:0 --data-dir "$directory/data" \
    --url-file "$directory/url" 2>"$directory/log" &
daemon=$!

stop() {
    kill "$daemon" 2>/dev/null || true
    wait "$daemon" || true
    rm -rf "$directory"
}
trap stop EXIT

for ((tenths = 0; ; tenths++)); do
    [ ! -s "$directory/url" ] || break
    if ((tenths == START_TENTHS)) || ! kill -0 "$daemon" 2>/dev/null; then
        echo "waringd did not start:" >&2
        cat "$directory/log" >&2
        exit 1
    fi
    sleep 0.1
done
WARING_SERVER=$(<"$directory/url")
export WARING_SERVER
echo "Started waringd at $WARING_SERVER"

# Restarts make hundreds of iterations; the first and last few show how they go.
abridge() {
    awk '{ line[NR] = $0 }
        END {
            for (k = 1; k <= NR; k++) {
                if (k <= 9 || k > NR - 5 || NR <= 16) print line[k]
                else if (k == 10) print "  ... " NR - 14 " more ..."
            }
        }'
}

# example TITLE ARGUMENT...
example() {
    printf '\n==== %s\n$ waring solve %s --verbose\n\n' "$1" "${*:2}"
    { "$waring" solve "${@:2}" --verbose >"$directory/result"; } 2>&1 | abridge
    cat "$directory/result"
}

example "The best rank-1 term of the Kofidis-Regalia tensor (published weight: -1.0954)" \
    examples/kofidis-regalia.json --rank 1
example "A real sparse cubic in 10 variables, from Khouja, Khalil and Mourrain" \
    examples/sparse-real.txt --rank 3
example "Their complex sparse cubic" \
    examples/sparse-complex.txt --rank 3

cat <<'TEXT'

Done; stopping the daemon. For one that stays, with its dashboard: ./dev serve
With no daemon at all: build/client/cli/waring solve --local examples/quintic.txt --rank auto
TEXT
