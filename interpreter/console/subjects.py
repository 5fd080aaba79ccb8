"""Names that drawing.py takes from operations/bank/subjects.py."""

from ...operations.bank.subjects import Elements, NetworkElements

__all__ = ["Elements", "NetworkElements"]
