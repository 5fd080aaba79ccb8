"""Run a module of VALMA's on a system other than Windows.

VALMA points PROJ_DATA at a path of Windows before it imports fiona. Imported first, fiona finds its
own data.
"""

import runpy
import sys
from importlib import import_module

import_module("fiona")
sys.path.insert(0, ".")
runpy.run_module(sys.argv.pop(1), run_name="__main__", alter_sys=True)
