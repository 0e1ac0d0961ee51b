"""The float64 reference methods, from the folder that SELVEDGE_REFERENCE names."""

import importlib
import sys
from types import ModuleType

from harness import folder_from


def methods() -> ModuleType:
    sys.dont_write_bytecode = True
    sys.path.append(str(folder_from("SELVEDGE_REFERENCE", "the reference's methods.py")))
    return importlib.import_module("methods")
