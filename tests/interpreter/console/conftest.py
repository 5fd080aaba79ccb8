import pytest

from ...modules.conftest import planner, town  # noqa: F401


@pytest.fixture
def shown(modeller):
    """Types lines, and returns what the last one shows: each line's words joined by one blank."""

    def typed(*lines):
        assert modeller.type(*lines) == 0, modeller.complaints
        text = modeller.shown.rpartition(f"Module: {lines[-1]}\n")[2]
        assert max(map(len, text.splitlines())) <= 80
        return [" ".join(line.split()) for line in text.splitlines()]

    return typed
