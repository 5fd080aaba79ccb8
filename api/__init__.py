"""Mapocho: an open transport-modelling console in the manner of EMME/2.

    bank = mapocho.open("demo/bank")
    bank.run("stgo", tolerance=1e-6)
    trips = bank.matrix("trips_bs")

The names in `__all__`, which `public` gathers, are the public interface. All else is internal.
`bank` puts the class `Bank` together from `reading` and `writing`. Each of their methods opens
the bank through `access`, and `frames` converts columns to and from pandas.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .common import VERSION

if TYPE_CHECKING:
    from .public import *  # noqa: F403

__version__ = VERSION


def __getattr__(name: str) -> Any:
    """The interface is imported on first use, so that the command line does not wait for it."""
    if name == "__all__" or name in ("open", "create") or name[:1].isupper():
        public = import_module(".public", __name__)
        if name == "__all__" or name in public.__all__:
            return getattr(public, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__getattr__("__all__"), "__version__"]
