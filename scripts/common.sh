# Shared by the scripts beside it. Leaves the caller in the project's root.
# shellcheck shell=bash

set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

build_packages=(
  g++ cmake ninja-build pkg-config ccache libboost1.81-dev libsimdjson-dev libspdlog-dev libfmt-dev
  libyaml-cpp-dev nlohmann-json3-dev libcli11-dev libxxhash-dev libre2-dev zlib1g-dev libzstd-dev
  libssl-dev libsnappy-dev libprotozero-dev libhowardhinnant-date-dev tzdata libedit-dev
  libjs-dygraphs librdkafka-dev
)
test_packages=(librapidcheck-dev libgtest-dev libgmock-dev libsqlite3-dev netcat-openbsd
  curl openssl zstd zsh fish)

# Outside the checkout, so that every clone shares it.
cache=${XDG_CACHE_HOME:-$HOME/.cache}/weir

say() { printf '==> %s\n' "$*" >&2; }

is_debian_12() { grep -qsx 'VERSION_CODENAME=bookworm' /etc/os-release; }

# need PACKAGE...: installs those that are missing. On another system it can only name them.
need() {
  if ! is_debian_12; then
    say "This is not Debian 12, so nothing is installed for you. You need the equivalents of: $*"
    return
  fi
  local package missing=() as_root=()
  for package; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
      missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  if ((EUID != 0)); then
    command -v sudo >/dev/null || {
      say "As root, run: apt-get install ${missing[*]}"
      exit 1
    }
    as_root=(sudo)
  fi
  say "Installing ${missing[*]}"
  "${as_root[@]}" apt-get -qq update
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get -qq install --no-install-recommends "${missing[@]}" >/dev/null
}

# need_python_tools [REQUIREMENTS]: puts those pinned Python tools first on PATH.
# shellcheck disable=SC2120
need_python_tools() {
  local venv python=python3 requirements=${1:-scripts/requirements.txt}
  venv=$cache/venv-$(cksum <"$requirements" | cut -d' ' -f1)
  if [[ ! -e $venv/complete ]]; then
    need python3-venv
    if is_debian_12; then python=/usr/bin/python3; fi
    say "Installing the Python tools in $venv"
    "$python" -m venv --clear "$venv"
    "$venv/bin/pip" install --quiet --requirement "$requirements"
    touch "$venv/complete"
  fi
  PATH=$venv/bin:$PATH
}

# need_node_packages FOLDER: copies it into the cache, installs there what its lock file pins, and
# sets $node_folder to the copy.
need_node_packages() {
  command -v npm >/dev/null || need nodejs npm
  node_folder=$cache/node-$(cat "$1"/*.{json,mjs} | cksum | cut -d' ' -f1)
  [[ ! -e $node_folder/complete ]] || return 0
  say "Installing the packages of $1 in $node_folder"
  mkdir -p "$node_folder"
  cp "$1"/*.{json,mjs} "$node_folder"
  (cd "$node_folder" && npm ci --loglevel=error --ignore-scripts --no-audit --no-fund >&2)
  touch "$node_folder/complete"
}

# need_kafka: fetches the broker that tests/kafka/pom.xml names, and sets $KAFKA_JARS to its folder.
need_kafka() {
  command -v mvn >/dev/null || need default-jre-headless maven
  KAFKA_JARS=$cache/kafka-$(cksum <tests/kafka/pom.xml | cut -d' ' -f1)
  export KAFKA_JARS
  [[ ! -e $KAFKA_JARS/complete ]] || return 0
  say "Fetching Apache Kafka into $KAFKA_JARS"
  mkdir -p "$KAFKA_JARS"
  cp tests/kafka/pom.xml "$KAFKA_JARS"
  mvn --quiet --batch-mode --file "$KAFKA_JARS/pom.xml" -DoutputDirectory="$KAFKA_JARS" \
    org.apache.maven.plugins:maven-dependency-plugin:3.6.1:copy-dependencies >&2
  touch "$KAFKA_JARS/complete"
}

# configure PRESET
configure() {
  need "${build_packages[@]}"
  [[ $1 == release ]] || need "${test_packages[@]}"
  cmake --preset "$1" --log-level=WARNING >/dev/null
}

# build PRESET [TARGET]
build() {
  configure "$1"
  cmake --build --preset "$1" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}" \
    --target "${2:-all}" >&2
}
