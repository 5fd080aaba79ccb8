"""import, export and scenario at the main menu, with the options of the command line."""

import re
from collections.abc import Callable
from typing import Any

import click

from ...common.errors import MapochoError
from ...formats.options import (
    ExportOptions,
    ImportOptions,
    export_parameters,
    import_parameters,
    scenario_parameters,
)
from ...formats.text_files import locate, split_words
from ..language.processor import Processor


def _parsed(verb: str, parameters: Callable[[Any], Any], text: str) -> dict[str, Any]:
    """A path may begin with a slash, so only one that stands alone starts a comment."""
    words = split_words(re.split(r"(?:^|\s)~?/(?:\s|$)", text)[0])
    command = click.command(verb, add_help_option=False)(parameters(lambda: None))
    try:
        return dict(command.make_context(verb, words).params)
    except click.ClickException as error:
        hint = f"mapocho help {verb} lists the options"
        raise MapochoError(error.format_message().rstrip("."), hint) from None


def obey_import(processor: Processor, text: str) -> None:
    """Carry out `import FILE...`."""
    from ...formats.importing import import_files

    session, given = processor.session, _parsed("import", import_parameters, text)
    paths = [session.file_to_import(locate(name)) for name in given.pop("files")]
    summaries = import_files(session.bank, paths, ImportOptions(**given), session.warn)
    if not processor.silent:
        session.screen.write("\n".join(summaries))


def obey_export(processor: Processor, text: str) -> None:
    """Carry out `export NAME FILE`."""
    from ...formats.exporting import plan_export

    session, given = processor.session, _parsed("export", export_parameters, text)
    name, path = given.pop("name"), locate(given.pop("file"))
    session.permissions.check_output(path)
    export = plan_export(session.bank, name, path, ExportOptions(**given), session.warn)
    session.write_file(path, export.write)
    if not processor.silent:
        session.screen.write(export.summary)


def obey_scenario(processor: Processor, text: str) -> None:
    """Carry out `scenario NAME`, or list the scenarios."""
    from ...modules.bank.scenario_editor import scenario_lines
    from ...operations.bank.studies import chosen_operation
    from ...operations.declaration import python_operations

    session = processor.session
    if chosen := chosen_operation(_parsed("scenario", scenario_parameters, text)):
        python_operations()[chosen[0]](session, **chosen[1])
    if not (chosen and processor.silent):
        session.screen.write("\n".join(scenario_lines(session.bank)))


def set_crs(processor: Processor, text: str) -> None:
    """Carry out `crs=`: name the current scenario's coordinate system, or show it."""
    from ...formats.gis.coordinates import name_crs
    from ...formats.gis.plausibility import network_doubts

    bank = processor.session.bank
    if not text:
        return processor.session.screen.write(f"crs={bank.crs}")
    name_crs(bank, text)
    for doubt in network_doubts(bank):
        processor.session.warn(doubt)
