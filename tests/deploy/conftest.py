"""Needs the tools that scripts/deploy.sh installs, and is run by that script."""

import runpy
import sys
from pathlib import Path

E2E = Path(__file__).resolve().parents[1] / "e2e"
sys.path.append(str(E2E))
_fixtures = runpy.run_path(str(E2E / "conftest.py"))
folder, weir = _fixtures["folder"], _fixtures["weir"]
