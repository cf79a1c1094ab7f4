#!/usr/bin/env bash
# Installs Chromium and Playwright, and drives the console of the program in $WEIR with them.
#
#   WEIR=build/test/weir scripts/console.sh [PYTEST OPTION...]
#   WEIR=build/test/weir scripts/console.sh --screenshot     makes docs/console.png again
#
# CHROMIUM names the browser, if that is not the `chromium` on PATH.

# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

need curl
[[ -n ${CHROMIUM:-} ]] || need chromium
need_python_tools tests/console/requirements.txt

if [[ ${1:-} == --screenshot ]]; then
  need fonts-inter
  PYTHONPATH=tests/e2e python tests/console/screenshot.py docs/console.png
else
  pytest tests/console "$@"
fi
