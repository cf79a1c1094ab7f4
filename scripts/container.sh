#!/usr/bin/env bash
# Builds the image and uses it as a newcomer would: with Docker where an engine runs, and otherwise,
# as root on Debian 12, with buildah on a base made from this machine's apt sources.

# shellcheck source=scripts/clean_root.sh
source "$(dirname "$0")/clean_root.sh"

most_growth_bytes=60000000
name=weir-test-$$
work=$(mktemp -d -p /var/tmp)

# Each engine has these functions.
#
#   make_image       builds the image, and sets $growth_bytes to its size above the base
#   start            runs it on the one volume, and sets $lines_port and $http_port
#   log              prints the log of that run
#   outside CMD...   runs a command where those ports can be reached
#   inside CMD...    runs a command in the container
#   health           prints the image's health check
#   stop             sends SIGTERM, and sets $exit_status
#   clean            removes all that it made

use_docker() {
  size_of() { docker image inspect --format '{{.Size}}' "$1"; }
  published() { docker port "$name" "$1/tcp" | cut -d: -f2; }

  make_image() {
    local base
    base=$(sed -n 's/^ARG BASE=//p' Dockerfile)
    docker pull --quiet "$base"
    docker build --tag "$name" .
    growth_bytes=$(($(size_of "$name") - $(size_of "$base")))
  }
  start() {
    docker run --detach --name "$name" --volume "$name:/var/lib/weir" \
      --publish 127.0.0.1::5140 --publish 127.0.0.1::7080 "$name" >/dev/null
    lines_port=$(published 5140) http_port=$(published 7080)
  }
  log() { docker logs "$name" 2>&1; }
  outside() { "$@"; }
  inside() { docker exec "$name" "$@"; }
  health() { docker image inspect --format '{{index .Config.Healthcheck.Test 1}}' "$name"; }
  stop() {
    docker stop "$name" >/dev/null
    exit_status=$(docker wait "$name")
    docker rm "$name" >/dev/null
  }
  clean() {
    docker rm --force "$name"
    docker volume rm "$name"
    docker image rm "$name"
  }
}

use_buildah() {
  need_base
  need buildah iproute2 procps
  buildah=(buildah --root "$work/store" --runroot "$work/run" --storage-driver vfs)
  run=("${buildah[@]}" run --isolation chroot --volume "$work/volume:/var/lib/weir")

  # described IMAGE PART FILTER
  described() { "${buildah[@]}" inspect --type image "$1" | jq -r ".$2 | fromjson | $3"; }
  size_of() { described "$1" Manifest '[.layers[].size] | add'; }
  # So that what the log tells the user to type can be run.
  docker() { [[ $1 == exec ]] && inside "${@:3}"; }

  make_image() {
    local scratch objects=${CCACHE_DIR:-$HOME/.cache/ccache}
    scratch=$("${buildah[@]}" from scratch)
    "${buildah[@]}" add --quiet "$scratch" "$base_tar" /
    "${buildah[@]}" config --env PATH=/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin "$scratch"
    "${buildah[@]}" commit --quiet --rm "$scratch" localhost/base >/dev/null
    mkdir -p "$objects"
    "${buildah[@]}" bud --isolation chroot --format docker --pull-never --tag "$name" \
      --build-arg BASE=localhost/base --volume "$objects:/root/.cache/ccache" .
    growth_bytes=$(($(size_of "$name") - $(size_of localhost/base)))

    # As Docker does, start the volume as a copy of the image's folder.
    scratch=$("${buildah[@]}" from --pull-never --name "$name" "$name")
    cp -a "$("${buildah[@]}" mount "$scratch")/var/lib/weir" "$work/volume"
    # A chroot has no ports of its own, so it gets a network that nothing else can reach.
    ip netns add "$name"
    ip -netns "$name" link set lo up
  }
  start() {
    local command
    mapfile -t command < <(described "$name" Config '.config | .Entrypoint + .Cmd | .[]')
    inside "${command[@]}" >"$work/log" 2>&1 &
    runner=$!
    lines_port=5140 http_port=7080
  }
  log() { cat "$work/log"; }
  outside() { nsenter "--net=/run/netns/$name" "$@"; }
  inside() { outside "${run[@]}" "$name" -- "$@" </dev/null; }
  health() { described "$name" Config '.config.Healthcheck.Test[1]'; }
  # Prints the id of the program among the descendants of those given.
  daemon_under() {
    local children
    pgrep --exact --parent "$1" weir && return
    children=$(pgrep --delimiter , --parent "$1") && daemon_under "$children"
  }
  stop() {
    kill -TERM "$(daemon_under "$runner")"
    exit_status=0
    wait "$runner" || exit_status=$?
    unset runner
  }
  clean() {
    if [[ -v runner ]]; then stop; fi
    ip netns delete "$name"
  }
}

# told PATTERN: prints the command that the log suggests.
told() { log | sed -n "s/.* try: \(docker exec .*$1.*\)/\1/p" | grep .; }

# http PATH [CURL OPTION...]
http() { outside curl --silent --noproxy '*' --max-time 60 "127.0.0.1:$http_port$1" "${@:2}"; }
status_of() { http "$@" --output /dev/null --write-out '%{http_code}'; }

ask() {
  http /v1/query --header "Authorization: Bearer $token" --data "{\"sql\":\"$1\"}" |
    jq -c '.error // .rows'
}

# verdict [NAME=VALUE...]
verdict() {
  if inside env "$@" sh -c "$(health)" 2>/dev/null; then echo healthy; else echo unhealthy; fi
}

first_run() {
  start
  eventually told 'weir query'
  log >&2
  expect "the user" 7070 "$(inside id -u)"
  expect "the owner of the state" weir "$(inside stat -c %U /var/lib/weir/control.sock)"
  expect "the health check" healthy "$(verdict)"
  expect "the same when it is refused" healthy \
    "$(verdict WEIR_CONNECT=127.0.0.1:7070 WEIR_TOKEN=wrong)"
  expect "the same with no daemon" unhealthy "$(verdict WEIR_CONNECT=/tmp/absent.sock)"
  expect "the console" 200 "$(status_of /)"
  expect "a request with no token" 401 "$(status_of /v1/status)"

  token=$(eval "$(told token)")
  ask "CREATE QUERY q AS SELECT count(*) AS n, count_if(status = 500) AS bad FROM logs" >/dev/null
  for n in {1..1000}; do echo "{\"status\":$((n % 10 ? 200 : 500))}"; done |
    outside nc -N 127.0.0.1 "$lines_port"
  expect "the answer" '[{"n":1000,"bad":100}]' "$(ask 'SELECT * FROM q')"
  expect "the query in the log" 1000 "$(eval "$(told 'weir query') --output csv" | tail -n 1)"
  expect "a time zone" 200 "$(status_of '/v1/ingest/other?timezone=Europe/Oslo' \
    --header "Authorization: Bearer $token" --data hello)"
  stop
  expect "the exit status on SIGTERM" 0 "$exit_status"
}

second_run() {
  start
  eventually told 'weir query'
  expect "the answer after a restart" '[{"n":1000,"bad":100}]' "$(ask 'SELECT * FROM q')"
  stop
  expect "the exit status on SIGTERM" 0 "$exit_status"
}

trap 'clean >/dev/null 2>&1 || true; rm -rf --one-file-system "$work"' EXIT
need curl jq netcat-openbsd
if docker info >/dev/null 2>&1; then use_docker; else use_buildah; fi

make_image >&2
say "The image is $((growth_bytes / 1000000)) MB larger than its base"
((growth_bytes < most_growth_bytes)) || fail "the image is too large"
first_run
second_run
say "The container passed"
