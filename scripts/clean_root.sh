# Shared by container.sh and package.sh, which try weir on a Debian that has nothing else on it.
# shellcheck shell=bash

# shellcheck source=scripts/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

fail() {
  say "Failed: $*"
  exit 1
}

# expect WHAT WANTED GOT
expect() {
  [[ $3 == "$2" ]] || fail "$1: wanted '$2', got '$3'"
  say "$1: $3"
}

# eventually COMMAND...: waits for it to succeed.
eventually() {
  for _ in {1..300}; do
    if "$@" >/dev/null 2>&1; then return; fi
    sleep 0.2
  done
  "$@" || fail "$*"
}

# need_base: sets $base_tar to a minimal Debian 12, made from this machine's own apt sources. It is
# made again after a week.
need_base() {
  is_debian_12 || fail "the clean root comes from the apt sources of a Debian 12"
  ((EUID == 0)) || fail "a clean root can only be made by root"
  need mmdebstrap
  base_tar=$cache/debian-12.tar
  [[ -z $(find "$base_tar" -mtime -7 2>/dev/null) ]] || return 0
  say "Making $base_tar"
  mkdir -p "$cache"
  # shellcheck disable=SC2016
  apt-get indextargets --format 'deb $(REPO_URI) $(RELEASE) main' --no-release-info |
    grep -E ' bookworm(-updates|-security)? ' | sort -u |
    mmdebstrap --quiet --variant=minbase --format=tar \
      --aptopt="$(apt-config dump Acquire::http Acquire::Check-Valid-Until Acquire::Check-Date)" \
      bookworm "$base_tar.new" -
  mv "$base_tar.new" "$base_tar"
}
