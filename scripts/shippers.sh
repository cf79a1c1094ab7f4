#!/usr/bin/env bash
# Installs real log shippers into the cache, and tests the program in $WEIR against them.
#
#   WEIR=build/test/weir scripts/shippers.sh [PYTEST OPTION...]

# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

# The servers and their libraries are unpacked rather than installed: that starts no service, needs
# no root, and the two syslog daemons conflict.
servers=(rsyslog-openssl rsyslog syslog-ng-core nginx haproxy)
peers=$cache/shippers-$(cksum <scripts/shippers.sh | cut -d' ' -f1)

# An apt with lists of its own, and which takes nothing to be installed.
private_apt() {
  apt-get -qq -o "Dir::State::Lists=$peers/apt/lists" -o "Dir::State::status=/dev/null" \
    -o "Dir::Cache=$peers/apt" -o "APT::Sandbox::User=$(id -un)" "$@"
}

unpack_servers() {
  local libraries deb
  mkdir -p "$peers"/apt/{lists,archives}/partial
  private_apt update
  # All but the C library, which must match the system's loader.
  libraries=$(for server in "${servers[@]}"; do
    private_apt install --simulate --no-install-recommends "$server" || exit
  done | awk '$1 == "Inst" && $2 ~ /^(lib|zlib)/ && $2 != "libc6" { print $2 }' | sort -u)
  # shellcheck disable=SC2086
  (cd "$peers/apt" && private_apt download "${servers[@]}" $libraries)
  for deb in "$peers"/apt/*.deb; do dpkg -x "$deb" "$peers/root"; done
  rm -r "$peers/apt"
}

is_debian_12 || {
  say "These tests take their senders from Debian 12."
  exit 1
}
need bsdutils openssl
need_python_tools tests/shippers/requirements.txt
need_node_packages tests/shippers/node
if [[ ! -e $peers/complete ]]; then
  say "Unpacking ${servers[*]} in $peers"
  rm -rf "$peers"
  unpack_servers
  touch "$peers/complete"
fi

WEIR_PEERS=$peers WEIR_NODE_SENDERS=$node_folder pytest tests/shippers "$@"
