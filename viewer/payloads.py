"""Answers as bytes: JSON, followed by the arrays of numbers that it refers to.

    4 bytes: the length of the JSON | the JSON | each array, at a multiple of 8 bytes

An array stands in the JSON as {"$": its type, "at": its offset after the JSON, "size": its length}.
"""

import json
import math
from typing import Any

import numpy as np

_TYPES = {"f": "<f8", "i": "<i4", "u": "<u1", "b": "<u1"}  # by NumPy's kind of array
_ALIGNMENT = 8


def packed(answer: object) -> bytes:
    """Return an answer, made of JSON's types and of arrays, as `page/server.js` reads it."""
    arrays = bytearray()

    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray) and value.dtype.kind in _TYPES:
            kind, at = _TYPES[value.dtype.kind], len(arrays)
            arrays.extend(value.astype(kind).tobytes())
            arrays.extend(bytes(-len(arrays) % _ALIGNMENT))
            return {"$": kind[1:], "at": at, "size": value.size}
        if isinstance(value, np.ndarray | np.generic):
            value = value.tolist()
        if isinstance(value, dict):
            return {name: plain(each) for name, each in value.items()}
        if isinstance(value, list | tuple):
            return list(map(plain, value))
        return None if isinstance(value, float) and not math.isfinite(value) else value

    text = json.dumps(plain(answer)).encode()
    text += b" " * (-(len(text) + 4) % _ALIGNMENT)
    return len(text).to_bytes(4, "little") + text + arrays
