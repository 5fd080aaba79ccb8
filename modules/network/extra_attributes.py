"""Module 2.42: extra attributes."""

from dataclasses import replace
from functools import partial

from ...databank.network.scenario import Extra, Kind
from ...operations.network import attributes
from ..dialog.session import Session
from ..registry import module

_KINDS: tuple[Kind, ...] = ("node", "link", "line", "segment", "turn")


@module("2.42", "Extra attributes")
def run(session: Session) -> None:
    """Offer to create, delete, describe, list and reset the scenario's extra attributes."""
    session.dialog.menu(
        ("delete all", partial(_delete_all, session)),
        ("create", partial(_create, session)),
        ("delete", partial(_delete, session)),
        ("modify", partial(_modify, session)),
        ("list", partial(_list, session)),
        ("reset the values", partial(_reset, session)),
    )


def _delete_all(session: Session) -> None:
    if session.dialog.yes("Delete all extra attributes"):
        for name in session.bank.scenario.extras:
            attributes.delete_attribute(session, name)


def _create(session: Session) -> None:
    dialog, scenario = session.dialog, session.bank.scenario
    kind = _KINDS[dialog.select("Kind of attribute", *_KINDS) - 1]
    if name := dialog.optional("Name", scenario.new_extra_name, help="@ and letters, digits or _"):
        extra = Extra(kind, dialog.text("Description"), dialog.number("Default value", 0))
        attributes.reset_attribute(session, name, extra)


def _existing(session: Session, prompt: str) -> str | None:
    scenario = session.bank.scenario
    words = {name: each.description for name, each in scenario.extras.items()}
    return session.dialog.optional(prompt, partial(attributes.existing_extra, scenario), words.copy)


def _delete(session: Session) -> None:
    if (name := _existing(session, "Attribute to delete")) and session.dialog.yes("Delete it"):
        attributes.delete_attribute(session, name)


def _modify(session: Session) -> None:
    if name := _existing(session, "Attribute to modify"):
        dialog, old = session.dialog, session.bank.scenario.extras[name]
        text = dialog.text("Description", old.description)
        new = replace(old, description=text, default=dialog.number("Default value", old.default))
        attributes.describe_attribute(session, name, new)


def _reset(session: Session) -> None:
    if (name := _existing(session, "Attribute")) and session.dialog.yes("Reset it to its default"):
        attributes.reset_attribute(session, name, session.bank.scenario.extras[name])


def _list(session: Session) -> None:
    with session.report() as report:
        report.add(f"{'name':<16} {'kind':<8}{'default':>10}  description")
        for name, extra in session.bank.scenario.extras.items():
            report.add(f"{name:<16} {extra.kind:<8}{extra.default:>10g}  {extra.description}")
