"""The numbers by which kernels know the operations."""

from enum import IntEnum, auto

# & and | clamp their operands to this, so that each fits an integer of 64 bits.
LARGEST_BITWISE = 2.0**62


class Op(IntEnum):
    """An operation. Its name, in lower case, is the `op` of a step."""

    ADD = auto()
    SUB = auto()
    MUL = auto()
    DIV = auto()
    NEG = auto()
    POW = auto()
    MOD = auto()
    MAX = auto()
    MIN = auto()
    EQ = auto()
    NE = auto()
    LT = auto()
    LE = auto()
    GT = auto()
    GE = auto()
    AND = auto()
    OR = auto()
    XOR = auto()
    NOT = auto()
    BITAND = auto()
    BITOR = auto()
    EXP = auto()
    LN = auto()
    LOG10 = auto()
    SQRT = auto()
    ABS = auto()
    INT = auto()
    NINT = auto()
    SGN = auto()
    # From here to LGAM, derivatives are taken numerically.
    SIN = auto()
    COS = auto()
    TAN = auto()
    ATAN = auto()
    ERF = auto()
    LGAM = auto()
    IF = auto()
    # Only in element-by-element evaluation:
    NUMBER = auto()
    OPERAND = auto()
    GET = auto()
    PUT = auto()
    PUTI = auto()
    BINT = auto()
    MS = auto()


def instruction(op: str, args: list[int]) -> list[int]:
    """Return an opcode and three argument registers; the unused ones are 0."""
    return [Op[op.upper()], *args, 0, 0, 0][:4]
