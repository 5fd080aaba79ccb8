"""An import as a step of the bank's history."""

from collections.abc import Sequence
from dataclasses import asdict

from ..common.journal import keeping
from ..databank.bank import Bank
from ..exchange.importing import import_files
from ..exchange.options import ImportOptions
from ..formats.text_files import locate
from ..modules.screen import Screen


def import_step(bank: Bank, files: Sequence[str], options: ImportOptions, screen: Screen) -> None:
    usual = asdict(ImportOptions())
    given = {key: value for key, value in asdict(options).items() if value != usual[key]}
    with keeping(bank.storage.begin({"do": "import", "files": list(files), "options": given})):
        summaries = import_files(bank, list(map(locate, files)), options, screen.warn)
    flags = [
        f"--{'as' if key == 'name' else key.replace('_', '-')}" + f" {value}" * (value is not True)
        for key, value in given.items()
    ]
    bank.commit(" ".join(["import", *files, *flags]))
    screen.write("\n".join(summaries))
