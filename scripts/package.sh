#!/usr/bin/env bash
# Makes build/weir_*.deb, and tries it on a clean Debian 12. Then does the same for a fresh clone of
# the last commit, built and installed there. Needs root.
#
#   scripts/package.sh [deb] [clone]

# shellcheck source=scripts/clean_root.sh
source "$(dirname "$0")/clean_root.sh"

work=$(mktemp -d -p /var/tmp)
root=$work/root
objects=${CCACHE_DIR:-$HOME/.cache/ccache}
trap 'rm -rf --one-file-system "$work"' EXIT

new_root() {
  rm -rf --one-file-system "$root"
  mkdir -p "$root/root/.cache/ccache" "$objects"
  tar -xf "$base_tar" -C "$root"
  cp --remove-destination /etc/resolv.conf /etc/hosts "$root/etc"
  cp -r tests/package "$root/checks"
}

# inside [--net] COMMAND...: with --net, its loopback is its own and it has no other network. Its
# mounts and processes end with it.
inside() {
  local net=()
  if [[ $1 == --net ]]; then net=("$1") && shift; fi
  # shellcheck disable=SC2016
  unshare "${net[@]}" --mount --pid --fork --kill-child sh -ec '
    [ -z "$1" ] || ip link set lo up
    mount -t proc proc "$2/proc"
    mount --bind "$3" "$2/root/.cache/ccache"
    root=$2
    shift 3
    chroot "$root" env -i HOME=/root LANG=C.UTF-8 DEBIAN_FRONTEND=noninteractive \
      PATH=/usr/local/bin:/usr/sbin:/usr/bin "$@"' sh "${net[*]}" "$root" "$objects" "$@"
}

apt_get() { inside apt-get -qq -o Dpkg::Use-Pty=0 --no-install-recommends "$@" >/dev/null; }
presence() { if [[ -e $root$1 ]]; then echo there; else echo gone; fi; }

check_unit() {
  local unit=/usr/lib/systemd/system/weir.service
  apt_get install systemd man-db
  expect "the service" enabled "$(inside systemctl is-enabled weir)"
  expect "what systemd-analyze objects to" "" "$(inside systemd-analyze verify $unit 2>&1)"
  # An exposure of 2.0, out of 10.
  inside systemd-analyze security --offline=true --threshold=20 $unit | tail -n 1 >&2
}

deb() {
  local package
  need dpkg-dev file
  build release weir
  rm -f build/weir_*.deb
  cpack --config build/CPackConfig.cmake >&2
  package=$(echo build/weir_*.deb)

  new_root
  cp "$package" "$root/weir.deb"
  apt_get update
  apt_get install /weir.deb
  inside --net /checks/main_job.sh /usr /etc
  check_unit

  echo "memory: 256MiB" >>"$root/etc/weir/weir.yaml"
  inside systemctl --quiet disable weir
  inside dpkg --install /weir.deb >/dev/null
  expect "the config after an upgrade" "memory: 256MiB" "$(tail -n 1 "$root/etc/weir/weir.yaml")"
  expect "a disabled service after it" disabled "$(inside systemctl is-enabled weir)"
  apt_get remove weir
  expect "the program after a removal" gone "$(presence /usr/bin/weir)"
  expect "the config after it" there "$(presence /etc/weir/weir.yaml)"
  apt_get purge weir
  expect "the config after a purge" gone "$(presence /etc/weir)"
  expect "the state after it" there "$(presence /var/lib/weir)"
  say "$package passed"
}

clone() {
  need git
  new_root
  git clone --quiet "file://$(git rev-parse --show-toplevel)" "$root/src"
  inside sh -ec 'cd /src && scripts/build && cmake --install build' >&2
  rm -rf "$root/src"
  apt_get install systemd-standalone-sysusers
  inside systemd-sysusers
  inside --net /checks/main_job.sh /usr/local /usr/local/etc
  say "A fresh clone passed"
}

(($#)) || set -- deb clone
need_base
need iproute2
for part; do
  [[ $part =~ ^(deb|clone)$ ]] || fail "there is no part '$part', only deb and clone"
  "$part"
done
