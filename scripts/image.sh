# shellcheck shell=bash
# Builds deploy/Dockerfile with buildah, and checks the image. It needs no container engine and
# no image registry: mmdebstrap makes the base. Everything is kept in build-image/.
source scripts/common.sh

if [ "$(id -u)" -ne 0 ]; then
    as_root bash scripts/image.sh "$@"
    exit
fi

work=$PWD/build-image

builder() {
    BUILDAH_ISOLATION=chroot \
        buildah --root "$work/storage" --runroot "$work/run" --storage-driver vfs "$@"
}

make_base() {
    if [ ! -f "$work/base.tar" ]; then
        echo "Making a Debian 12 base"
        quietly mmdebstrap --variant=minbase bookworm "$work/partial.tar"
        mv "$work/partial.tar" "$work/base.tar"
    fi
    local container
    container=$(builder from scratch)
    quietly builder add "$container" "$work/base.tar" /
    quietly builder commit --rm "$container" base
}

build_image() {
    need buildah mmdebstrap debian-archive-keyring curl jq iproute2 procps
    rm -rf "$work/storage" "$work/run"
    mkdir -p "$work"
    make_base
    echo "Building deploy/Dockerfile"
    # The OCI format has no health check.
    quietly builder bud --format docker --pull-never --build-arg BASE=localhost/base \
        --file deploy/Dockerfile --tag waring .
}

# ---- Checks ----

# expect WHAT ACTUAL WANTED
expect() {
    if [ "$2" != "$3" ]; then
        printf 'FAILED: %s: got "%s", not "%s"\n' "$1" "$2" "$3" >&2
        tail "$work/log" >&2
        exit 1
    fi
    echo "ok: $1"
}

# setting FILTER: from the image's configuration.
setting() {
    builder inspect --type image waring | jq -r ".Docker.config | $1"
}

# inside [OPTION...] -- COMMAND...
inside() {
    local options=()
    while [ "$1" != -- ]; do
        options+=("$1")
        shift
    done
    builder run "${options[@]}" "$container" "$@"
}

status_of() {
    local status=0
    "$@" >/dev/null 2>&1 || status=$?
    echo "$status"
}

# request TOKEN PATH [CURL OPTION...]
request() {
    curl --silent --noproxy '*' --header "Authorization: Bearer $1" "${@:3}" "127.0.0.1:8080$2"
}

http_status() {
    request "$@" --output /dev/null --write-out '%{http_code}'
}

# start [OPTION...]: as an engine does, with the image's entry point, until it is healthy.
start() {
    inside "$@" -- "${entry_point[@]}" >>"$work/log" 2>&1 &
    runner=$!
    local deadline=$((SECONDS + 120))
    until [ "$(status_of inside -- "${health_check[@]}")" -eq 0 ]; do
        ((SECONDS < deadline)) || expect "it becomes healthy" no yes
        sleep 0.2
    done
    # The last of the runner's line of children.
    daemon=$runner
    while child=$(pgrep --newest --parent "$daemon"); do
        daemon=$child
    done
}

stop() {
    local status=0 began=$SECONDS
    kill -s "$(setting .StopSignal)" "$daemon"
    wait "$runner" || status=$?
    daemon=
    expect "the stop signal ends it cleanly" "$status" 0
    expect "it stops within an engine's ten seconds" $((SECONDS - began < 10)) 1
}

check_image() {
    ip link set lo up
    : >"$work/log"
    container=$(builder from --pull-never waring)
    trap '[ -z "${daemon:-}" ] || kill "$daemon"; wait; builder rm "$container" >/dev/null' EXIT
    mapfile -t entry_point < <(setting '.Entrypoint[]')
    mapfile -t health_check < <(setting '.Healthcheck.Test[1:][]')
    expect "it has no build tools" "$(inside -- sh -c 'command -v cc gcc meson || true')" ""
    expect "its data is on a volume" "$(setting '.Volumes | keys[]')" /data
    expect "the health check fails with no daemon" "$(status_of inside -- "${health_check[@]}")" 1

    start
    expect "it is not root" "$(ps -o uid=,comm= -p "$daemon" | xargs)" "10001 waringd"
    expect "a stranger is refused" "$(http_status guess /v1/jobs)" 401
    local token job
    token=$(inside -- waringd --show-token)
    job=$(request "$token" '/v1/jobs?rank=1&wait=60' --data-binary @examples/kofidis-regalia.json)
    expect "it solves a job" "$(jq '.result.weights[0] * 1e4 | round' <<<"$job")" -10954
    expect "its client reaches it" \
        "$(status_of inside --env "WARING_TOKEN=$token" -- waring status "$(jq -r .id <<<"$job")")" 0
    stop
    expect "the token is not in the log" "$(grep -c -- "$token" "$work/log")" 0

    start --env WARING_TOKENS=default:given
    expect "tokens from the environment replace it" "$(http_status "$token" /v1/jobs)" 401
    expect "jobs outlive a restart" "$(request given "/v1/jobs/$(jq -r .id <<<"$job")")" "$job"
    stop
}

case "$*" in
"")
    build_image
    # In a network of its own, where port 8080 is free and nobody else can reach it.
    unshare --net bash scripts/image.sh --check
    rm -f "$work/waring.tar"
    quietly builder push waring "docker-archive:$work/waring.tar:waring:latest"
    rm -rf "$work/storage" "$work/run"
    echo "The image is good. To use it: docker load --input build-image/waring.tar"
    ;;
--check) check_image ;;
*)
    echo "Usage: ./dev image" >&2
    exit 2
    ;;
esac
