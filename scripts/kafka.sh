#!/usr/bin/env bash
# Fetches Apache Kafka into the cache, and tests the program in $WEIR against it.
#
#   WEIR=build/test/weir scripts/kafka.sh [PYTEST OPTION...]
# shellcheck source=scripts/unpack.sh
source "$(dirname "$0")/unpack.sh"

need_kafka
need_servers rsyslog-kafka rsyslog
need openssl
need_python_tools tests/kafka/requirements.txt

WEIR_PEERS=$peers pytest tests/kafka "$@"
