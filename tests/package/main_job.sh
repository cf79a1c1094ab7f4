#!/usr/bin/env bash
# Run by scripts/package.sh in a clean root, which has no tools but bash. Uses the installed weir,
# started as its unit would start it.
#
#   main_job.sh PREFIX ETC

set -euo pipefail
prefix=$1 etc=$2
unit=$prefix/lib/systemd/system/weir.service

check() {
  "${@:2}" || {
    echo "==> Failed: $1" >&2
    cat /tmp/log >&2
    exit 1
  }
  echo "==> $1" >&2
}

has() { grep -q -- "$2" <<<"$1"; }
answer() { weir query --output csv "$1" | tail -n 1; }

start() {
  local command
  read -ra command < <(sed -n 's/^ExecStart=//p' "$unit")
  setpriv --reuid weir --regid weir --clear-groups --no-new-privs "${command[@]}" 2>/tmp/log &
  daemon=$!
  for _ in {1..300}; do
    if weir status >/dev/null 2>&1; then break; fi
    sleep 0.2
  done
  check "It starts" weir status --output csv
}

stop() { kill -TERM "$daemon" && wait "$daemon"; }

get() {
  exec 3<>/dev/tcp/127.0.0.1/7080
  printf 'GET %s HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n' "$1" >&3
  tr -d '\0' <&3
}

serves_console() {
  local page file
  page=$(get /)
  has "$page" '^HTTP/1.1 200' || return
  while read -r file; do
    has "$(get "/${file#/}")" '^HTTP/1.1 200' || return
  done < <(grep -oP '(src|href)="\K[^":#]+(?=")' <<<"$page")
  has "$(get /console/dygraph.min.js)" Dygraph
}

completes() {
  # shellcheck disable=SC1091
  source "$prefix/share/bash-completion/completions/weir" && complete -p weir >/dev/null
}

touch /tmp/log
check "The program is $prefix/bin/weir" test "$(command -v weir)" = "$prefix/bin/weir"
check "It has a manual page" has "$(zcat "$prefix/share/man/man1/weir.1.gz")" '^\.TH'
check "It has completions for bash" completes
check "And for zsh" test -s "$prefix"/share/zsh/*/_weir
check "And for fish" test -s "$prefix/share/fish/vendor_completions.d/weir.fish"
check "It credits dygraphs" grep -q 'Dan Vanderkam' "$prefix/share/doc/weir/copyright"

install -d -o weir -g weir -m 0700 /var/lib/weir
start
weir query "CREATE QUERY q AS SELECT count(*) AS n, count(DISTINCT method) AS methods FROM logs"
weir demo --print --count 10000 --format combined >/tmp/access.log
weir send --timezone Europe/Oslo /tmp/access.log
truth=10000,$(cut -d' ' -f6 /tmp/access.log | sort -u | wc -l)
check "It answers" test "$(answer 'SELECT * FROM q')" = "$truth"
check "It serves the console" serves_console

echo 'sql: ["CREATE QUERY added AS SELECT count(*) FROM logs"]' >>"$etc/weir/weir.yaml"
sed -n 's/^ExecReload=//p' "$unit" | MAINPID=$daemon sh -e >/dev/null
for _ in {1..300}; do
  if grep -q 'reloaded\|changed nothing' /tmp/log; then break; fi
  sleep 0.2
done
check "It reloads" test "$(answer 'SELECT * FROM added')" = 10000
check "It stops" stop
start
check "It has kept its state" test "$(answer 'SELECT * FROM q')" = "$truth"
check "It stops" stop
