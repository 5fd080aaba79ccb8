"""Module 2.42: extra attributes."""

from dataclasses import replace
from functools import partial

from ...common.errors import AbsentError, suggestion
from ...databank.network.scenario import Extra, Kind
from ..dialog.session import Session

_KINDS: tuple[Kind, ...] = ("node", "link", "line", "segment", "turn")


def run(session: Session) -> None:
    session.dialog.menu(
        ("delete all", partial(_delete_all, session)),
        ("create", partial(_create, session)),
        ("delete", partial(_delete, session)),
        ("modify", partial(_modify, session)),
        ("list", partial(_list, session)),
        ("reset the values", partial(_reset, session)),
    )


def _delete_all(session: Session) -> None:
    bank = session.bank
    if session.dialog.yes("Delete all extra attributes"):
        for name in bank.scenario.extras:
            bank.put_scenario(bank.scenario.without_extra(name))


def _create(session: Session) -> None:
    dialog, bank = session.dialog, session.bank
    kind = _KINDS[dialog.select("Kind of attribute", *_KINDS) - 1]
    if name := dialog.optional(
        "Name", bank.scenario.new_extra_name, help="@ and letters, digits or _"
    ):
        extra = Extra(kind, dialog.text("Description"), dialog.number("Default value", 0))
        bank.put_scenario(bank.scenario.with_extra(name, extra, bank.dtype))


def _existing(session: Session, prompt: str) -> str | None:
    scenario = session.bank.scenario

    def read(text: str) -> str:
        if (name := text.lower()) not in scenario.extras:
            raise AbsentError(
                f"there is no extra attribute {text}", suggestion(name, scenario.extras)
            )
        return name

    return session.dialog.optional(
        prompt, read, lambda: {name: each.description for name, each in scenario.extras.items()}
    )


def _delete(session: Session) -> None:
    if (name := _existing(session, "Attribute to delete")) and session.dialog.yes("Delete it"):
        session.bank.put_scenario(session.bank.scenario.without_extra(name))


def _modify(session: Session) -> None:
    dialog, bank = session.dialog, session.bank
    if name := _existing(session, "Attribute to modify"):
        old = bank.scenario.extras[name]
        text = dialog.text("Description", old.description)
        new = replace(old, description=text, default=dialog.number("Default value", old.default))
        bank.put_scenario(bank.scenario.described(name, new))


def _reset(session: Session) -> None:
    bank = session.bank
    if (name := _existing(session, "Attribute")) and session.dialog.yes("Reset it to its default"):
        bank.put_scenario(bank.scenario.with_extra(name, bank.scenario.extras[name], bank.dtype))


def _list(session: Session) -> None:
    with session.report() as report:
        report.add(f"{'name':<16} {'kind':<8}{'default':>10}  description")
        for name, extra in session.bank.scenario.extras.items():
            report.add(f"{name:<16} {extra.kind:<8}{extra.default:>10g}  {extra.description}")
