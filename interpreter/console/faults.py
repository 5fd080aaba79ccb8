"""The command `check network`."""

from collections import Counter

import numpy as np

from ...modules.dialog.session import Session
from ...operations.coding.checking import find_faults
from ...reports.files import SHEETS, save_sheet
from .pager import Pager
from .saving import chosen_file, save
from .verbs import Request


def obey_check(session: Session, request: Request) -> Pager | None:
    """Return the table of the network's faults, unless it goes to a file or is empty."""
    if request.subject.lower() != "network":
        raise request.misuse("only the network is checked here; `mapocho check` checks a macro")
    file, found = chosen_file(session, request, "a table", SHEETS), find_faults(session)
    if found is None:
        return None
    kinds = ", ".join(f"{size} {name}" for name, size in Counter(found["fault"].tolist()).items())
    title = f"The check finds {kinds or 'no fault'}"
    if file or not kinds:
        session.screen.write(f"{title}.")
        if file:
            save(session, file, lambda path: save_sheet(path, "faults", found))
        return None
    ends = np.where(found["j"] > 0, np.char.add("-", found["j"].astype(str)), "")
    keys = {"fault": found["fault"], "at": np.char.add(found["i"].astype(str), ends)}
    return Pager(
        title,
        len(ends),
        lambda rows: {name: values[rows] for name, values in keys.items()},
        ["detail"],
        [found["detail"]],
    )
