"""The exceptions that scripts catch, and the refusal of what is not built."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

from ..common.errors import AbsentError, MapochoError, NotBuiltError, suggestion


class Error(MapochoError):
    """Any fault of a script's request."""

    def __init__(self, cause: object = "", hint: str = "") -> None:
        super().__init__(str(cause), hint)


class ArgumentError(Error):
    """An argument, or a part of a specification, that cannot be meant."""


class ExistenceError(Error):
    """Something that is missing, or that exists where a new one is to be made."""


class CapacityError(Error):
    """A bank that is full. Mapocho's never are, but scripts name it."""


class ProtectionError(Error):
    """A change to something that is protected."""


class ModuleError(Error):
    """A tool or a macro that could not do its work."""


class UnsupportedError(ArgumentError):
    """Something that EMME offers and Mapocho does not."""

    def __init__(self, feature: str, hint: str = "") -> None:
        super().__init__(f"{feature} is not supported", hint)


@contextmanager
def as_script_errors() -> Iterator[None]:
    """Raise Mapocho's errors as the types that scripts catch, without our own frames."""
    try:
        yield
    except Error:
        raise
    except MapochoError as error:
        kinds = {AbsentError: ExistenceError, NotBuiltError: ArgumentError}
        kind = next((new for old, new in kinds.items() if isinstance(error, old)), ModuleError)
        translated = kind(error.cause)
        vars(translated).update(vars(error))
        raise translated from None


class Offered:
    """An object of a bank. It refuses by name the attributes that it lacks, even to be set."""

    def _refuse(self, name: str) -> NoReturn:
        hint = suggestion(name, (each for each in dir(type(self)) if not each.startswith("_")))
        cause = f"{type(self).__name__}.{name} is not supported"
        raise AttributeError(f"{cause}; {hint}" if hint.endswith("?") else cause)

    def __getattr__(self, name: str) -> Any:
        self._refuse(name)

    def __setattr__(self, name: str, value: Any) -> None:
        if not (name.startswith("_") or hasattr(type(self), name)):
            self._refuse(name)
        super().__setattr__(name, value)


class Unbuilt:
    """A tool or a name that is not built. Scripts look up many that they never use, so only its
    use is refused."""

    def __init__(self, name: str, hint: str = "") -> None:
        self._name, self._hint = name, hint

    def __call__(self, *_: object, **__: object) -> NoReturn:
        raise UnsupportedError(self._name, self._hint)

    def __getattr__(self, name: str) -> "Unbuilt":
        if name.startswith("_"):
            raise AttributeError(name)
        return Unbuilt(f"{self._name}.{name}", self._hint)
