"""The capability that docs/development.md adds needs its three files, and nothing else."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from .support import ROOT
from .test_layout import LAYERS

FILE = re.compile(r"`(\S+\.py)`:\n\n```python\n(.*?)```", re.DOTALL)


def test_the_walk_through_on_a_copy_of_the_package():
    for layer in LAYERS:
        shutil.copytree(ROOT / layer, Path("mapocho", layer.replace("api", "")), dirs_exist_ok=True)
    Path("tests/modules").mkdir(parents=True)
    for name in ("__init__.py", "conftest.py", "support.py", "modules/__init__.py"):
        shutil.copy(ROOT / "tests" / name, Path("tests", name))
    files = dict(FILE.findall((ROOT / "docs/development.md").read_text("utf-8")))
    assert [Path(name).parts[0] for name in files] == ["operations", "modules", "tests"]
    for name, text in files.items():
        Path("." if name.startswith("tests") else "mapocho", name).write_text(text)

    ended = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", "tests"],
        env=os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"},
        capture_output=True,
        text=True,
    )
    assert "1 passed" in ended.stdout, ended.stdout + ended.stderr
