#!/usr/bin/env bash
# Installs real log shippers into the cache, and tests the program in $WEIR against them.
#
#   WEIR=build/test/weir scripts/shippers.sh [PYTEST OPTION...]

# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

# The servers are unpacked rather than installed: that starts no service, and the two syslog daemons
# conflict. Only the libraries that they link to are installed.
servers=(rsyslog rsyslog-openssl syslog-ng-core nginx haproxy)
libraries=(
  libestr0 libfastjson4 liblognorm5 libivykis0 libjson-c5 libnet1 libpcre3 libwrap0 libglib2.0-0
  libcap2 libpcre2-8-0 liblua5.3-0 libopentracing-c-wrapper0
)

peers=$cache/shippers-$(cat scripts/shippers.sh tests/shippers/{requirements.txt,loki/package.json} |
  cksum | cut -d' ' -f1)

unpack_servers() {
  # Package lists of its own, which a fresh system lacks and which this way need no root.
  local lists=$peers/lists deb
  local apt=(apt-get -qq -o "Dir::State::Lists=$lists" -o "Dir::Cache=$peers/apt")
  mkdir -p "$lists/partial" "$peers/apt/archives/partial"
  "${apt[@]}" update
  (cd "$peers" && "${apt[@]}" download "${servers[@]}")
  for deb in "$peers"/*.deb; do dpkg -x "$deb" "$peers/root"; done
  rm -r "$lists" "$peers/apt" "$peers"/*.deb
}

install_clients() {
  /usr/bin/python3 -m venv "$peers/venv"
  "$peers/venv/bin/pip" install --quiet --requirement tests/shippers/requirements.txt
  mkdir "$peers/loki"
  cp tests/shippers/loki/package.json "$peers/loki"
  npm install --prefix "$peers/loki" --silent --ignore-scripts --no-audit --no-fund
}

is_debian_12 || {
  say "These tests take their senders from Debian 12."
  exit 1
}
need "${libraries[@]}" bsdutils openssl python3-venv
command -v npm >/dev/null || need nodejs npm
if [[ ! -e $peers/complete ]]; then
  say "Installing the senders in $peers"
  rm -rf "$peers"
  unpack_servers
  install_clients
  touch "$peers/complete"
fi

WEIR_PEERS=$peers "$peers/venv/bin/pytest" tests/shippers "$@"
