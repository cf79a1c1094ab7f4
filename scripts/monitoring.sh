#!/usr/bin/env bash
# Unpacks Prometheus and Alertmanager into the cache, and tests the program in $WEIR against them.
#
#   WEIR=build/test/weir scripts/monitoring.sh [PYTEST OPTION...]
# shellcheck source=scripts/unpack.sh
source "$(dirname "$0")/unpack.sh"

need_servers prometheus prometheus-alertmanager
need_python_tools

# Debian's Alertmanager reads its templates from here and nowhere else. Installing the package would
# put them there, but would also start it as a service.
templates=/usr/share/prometheus/alertmanager
if [[ ! -e $templates/default.tmpl ]]; then
  say "Installing Alertmanager's templates in $templates"
  as_root=()
  ((EUID == 0)) || as_root=(sudo)
  "${as_root[@]}" install -D -m 644 -t "$templates" "$peers/root$templates"/*.tmpl
fi

WEIR_PEERS=$peers pytest tests/monitoring "$@"
