"""Forwards `import subspace` to the package in lib/python, for programs that look for it here."""

import importlib
import sys
from pathlib import Path

_PACKAGES = str(Path(__file__).resolve().parents[2] / "lib" / "python")
sys.path.insert(0, _PACKAGES)
try:
    del sys.modules["subspace"]
    importlib.import_module("subspace")
finally:
    sys.path.remove(_PACKAGES)
