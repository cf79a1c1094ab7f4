#!/usr/bin/env bash
# Installs real log shippers into the cache, and tests the program in $WEIR against them.
#
#   WEIR=build/test/weir scripts/shippers.sh [PYTEST OPTION...]
# shellcheck source=scripts/unpack.sh
source "$(dirname "$0")/unpack.sh"

need_servers rsyslog-openssl rsyslog syslog-ng-core nginx haproxy
need bsdutils openssl
need_python_tools tests/shippers/requirements.txt
need_node_packages tests/shippers/node

WEIR_PEERS=$peers WEIR_NODE_SENDERS=$node_folder pytest tests/shippers "$@"
