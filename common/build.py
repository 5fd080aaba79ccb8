"""What identifies the code that computes, for the cache of kernels and for a bank's history."""

import hashlib
import platform
import sys
from functools import cache
from pathlib import Path

# Kernels live in the first two, and these import from no other folder.
_NUMERIC_FOLDERS = ("engines", "expressions", "common")


@cache
def numeric_source_digest() -> str:
    """Return a hash of all the source that a kernel can depend on."""
    digest, package = hashlib.sha256(), Path(__file__).parents[1]
    for folder in _NUMERIC_FOLDERS:
        for file in sorted((package / folder).rglob("*.py")):
            digest.update(file.read_bytes())
    return digest.hexdigest()


def build_description() -> str:
    """Return what, besides Mapocho's version, may change the last bits of a result."""
    libraries = [
        f"{name} {sys.modules[name].__version__}"
        for name in ("numpy", "numba")
        if hasattr(sys.modules.get(name), "__version__")
    ]
    return ", ".join([f"engines {numeric_source_digest()[:8]}", *libraries, platform.machine()])
