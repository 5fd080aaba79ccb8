"""An import as a step of the bank's history."""

from collections.abc import Sequence

from ..common.journal import keeping
from ..databank.bank import Bank
from ..formats.importing import import_files
from ..formats.options import ImportOptions, flag_of, given_options
from ..formats.text_files import locate
from ..modules.dialog.screen import Screen


def import_step(bank: Bank, files: Sequence[str], options: ImportOptions, screen: Screen) -> None:
    """Import files into a bank as one step, and print what each held."""
    given = given_options(options)
    with keeping(bank.storage.begin({"do": "import", "files": list(files), "options": given})):
        summaries = import_files(bank, list(map(locate, files)), options, screen.warn)
    flags = [flag_of(key) + ("" if value is True else f" {value}") for key, value in given.items()]
    bank.commit(" ".join(["import", *files, *flags]))
    screen.write("\n".join(summaries))
