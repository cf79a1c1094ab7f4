#!/usr/bin/env bash
# Checks the files in deploy/ as far as that can be done with no container engine or cluster.
#
#   WEIR=build/test/weir scripts/deploy.sh [PYTEST OPTION...]

# shellcheck source=scripts/unpack.sh
source "$(dirname "$0")/unpack.sh"

need_servers prometheus
need_python_tools tests/deploy/requirements.txt

PATH=$peers/root/usr/bin:$PATH pytest tests/deploy "$@"
