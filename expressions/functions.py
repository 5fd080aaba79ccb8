"""The functions of expressions. Each one's arguments say how many it takes."""

from typing import NamedTuple


class Function(NamedTuple):
    """A function as the parser and the help know it."""

    arguments: str  # ... allows any more
    meaning: str

    @property
    def fewest(self) -> int:
        """How many arguments it needs."""
        return self.arguments.count(",") + 1 - self.takes_more

    @property
    def takes_more(self) -> bool:
        """Whether it takes any number of further arguments."""
        return self.arguments.endswith("...")


FUNCTIONS = {
    "abs": Function("x", "The absolute value"),
    "atan": Function("x", "The arc tangent, in radians"),
    "bint": Function("x", "Rounds, and carries the remainder on to the next element"),
    "cos": Function("x", "The cosine of radians"),
    "erf": Function("x", "The error function"),
    "exp": Function("x", "e to the power x"),
    "get": Function("i", "What cell i of the stack holds"),
    "if": Function("test, a, b", "a where the test is not 0, and b elsewhere"),
    "int": Function("x", "Truncates towards zero"),
    "lgam": Function("x", "The logarithm of the gamma function"),
    "ln": Function("x", "The natural logarithm"),
    "log10": Function("x", "The logarithm to base 10"),
    "logsum": Function(
        "s, u, ...",
        "Ours: -ln(sum of exp(-s u)) / s, without overflow; 1e20 if no cost u is below 1e10",
    ),
    "max": Function("x, ...", "The largest"),
    "min": Function("x, ...", "The smallest"),
    "ms": Function("i", "Scalar number i"),
    "nint": Function("x", "Rounds; halves go away from zero"),
    "not": Function("x", "1 where x is 0, and 0 elsewhere"),
    "put": Function(
        "x",
        "x, and stores it in the next of the stack's 250 cells, which outlast the element",
    ),
    "puti": Function("i", "Makes i the cell of the next put"),
    "sgn": Function("x", "The sign: -1, 0 or 1"),
    "share": Function(
        "s, u, L",
        "Ours: exp(-s (u - L)), the logit share given the logsum L; 0 if u is 1e10 or more",
    ),
    "sin": Function("x", "The sine of radians"),
    "sqrt": Function("x", "The square root"),
    "tan": Function("x", "The tangent of radians"),
}
