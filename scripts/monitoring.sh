#!/usr/bin/env bash
# Unpacks Prometheus and Alertmanager into the cache, and tests the program in $WEIR against them.
#
#   WEIR=build/test/weir scripts/monitoring.sh [PYTEST OPTION...]
# shellcheck source=scripts/unpack.sh
source "$(dirname "$0")/unpack.sh"

need_servers prometheus prometheus-alertmanager
need_python_tools

WEIR_PEERS=$peers pytest tests/monitoring "$@"
