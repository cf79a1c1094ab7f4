# Debian's servers as peers for tests. They and their libraries are unpacked rather than installed:
# that starts no service and needs no root, and lets packages that conflict lie side by side.
# shellcheck shell=bash
# shellcheck source=scripts/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

# An apt with lists of its own, and which takes nothing to be installed.
private_apt() {
  apt-get -qq -o "Dir::State::Lists=$peers/apt/lists" -o "Dir::State::status=/dev/null" \
    -o "Dir::Cache=$peers/apt" -o "APT::Sandbox::User=$(id -un)" "$@"
}

# need_servers PACKAGE...: unpacks them in the cache, under $peers/root, and sets $peers.
need_servers() {
  is_debian_12 || {
    say "These tests take their peers from Debian 12."
    exit 1
  }
  peers=$cache/peers-$(echo "$@" | cat - scripts/unpack.sh | cksum | cut -d' ' -f1)
  [[ ! -e $peers/complete ]] || return 0
  say "Unpacking $* in $peers"

  local libraries server deb
  rm -rf "$peers"
  mkdir -p "$peers"/apt/{lists,archives}/partial
  private_apt update
  # All but the C library, which must match the system's loader.
  libraries=$(for server; do
    private_apt install --simulate --no-install-recommends "$server" || exit
  done | awk '$1 == "Inst" && $2 ~ /^(lib|zlib)/ && $2 != "libc6" { print $2 }' | sort -u)
  # shellcheck disable=SC2086
  (cd "$peers/apt" && private_apt download "$@" $libraries)
  for deb in "$peers"/apt/*.deb; do dpkg -x "$deb" "$peers/root"; done
  rm -r "$peers/apt"
  touch "$peers/complete"
}
