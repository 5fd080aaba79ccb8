"""A network that is read by columns is the one that its records give, faults included."""

import pytest

from mapocho.databank.bank import Bank
from mapocho.databank.storage.records import fingerprint
from mapocho.formats.emme import batch_import

from ..support import write

NETWORK = """c a comment
t nodes init
a* 7 0 0 1 2 3 zone
a 30 1.5e1 -2 0 0 0 0030

a 20 .1 4. 0 0 0 B
t links
a 30 20 0.1 ccb 1 2 3
a 7 30 2 c 1 1.5 0
/ another
a 20 30 3 b 9 1 1
t lines
a '1' b 1 10 20
 20 30 20
"""
SLIPS = [
    *(("a 20 .1", slip) for slip in ("a 30 .1", " a 20 .1", "m 20 .1", "a 20 nan", "a 0 .1")),
    *(("a 7 30 2 c", slip) for slip in ("a 7 7 2 c", "a 7 8 2 c", "a 7 30 -2 c", "a 7 30 2 x")),
    *(("a 7 30 2 c", slip) for slip in ("a 30 20 2 c", "a* 7 30 2 c", "a 7 30 1k5 c")),
    *(("1 1.5 0", slip) for slip in ("1 1.5 0.5", "1 1.5", "1 1.5 0 4", "1 1,5 0")),
    ("c a comment", "a 5 0 0"),
]


def outcome(mapocho, name, text):
    mapocho("new", name)
    modes = "t modes\na c car 1\na b bus 2\nt vehicles\na 1 bus b\n"
    assert mapocho("import", write("modes.in", modes), "--bank", name).status == 0
    ending = mapocho("import", write("net.in", text), "--skip-faults", "--bank", name)
    with Bank.open(name) as bank:
        return ending, fingerprint(bank.storage.entries["scenario", "1"])


@pytest.mark.parametrize("slip", [("", ""), *SLIPS])
def test_columns_give_what_records_give(mapocho, monkeypatch, tmp_path, slip):
    text, read_plain, taken = NETWORK.replace(*slip), batch_import.read_plain_start, []

    def watched(*arguments):
        taken.append((found := read_plain(*arguments))[1])
        return found

    monkeypatch.setattr(batch_import, "read_plain_start", watched)
    by_columns = outcome(mapocho, tmp_path / "columns", text)
    monkeypatch.setattr(batch_import, "read_plain_start", lambda scenario, *_: (scenario, 0))
    assert by_columns == outcome(mapocho, tmp_path / "records", text)
    assert (11 in taken) == (text == NETWORK)  # the lines before `t lines`
