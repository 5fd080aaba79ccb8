"""Exporting one thing from a bank."""

from pathlib import Path

from ..databank.bank import Bank
from ..formats import csv_export
from ..modules.screen import Screen


def export_named(path: Path, name: str, target: Path, screen: Screen) -> None:
    with Bank.open(path, write=False) as bank:
        if name.lower() != "model":
            rows = csv_export.export(bank, name, target)
            screen.write(f"Wrote {rows} row(s) of {name} to {target}")
            return
        from ..formats.model_export import left_behind, write_model

        files = write_model(bank, target)
        for warning in left_behind(bank):
            screen.warn(warning)
        screen.write(f"Wrote the model to {target}: {len(files)} files")
