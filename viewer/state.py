"""What the page must know of the bank, besides its map: scenarios, names, and what is on offer."""

from ..databank.addresses import address_of
from ..databank.network.scenario import DATA, RESULTS, TEXTS, Kind, Scenario
from ..formats.model_folder.staleness import stale_notes
from ..modules.network.edit_forms import FORMS
from .desk import OTHER_BANK, Look
from .network import Answer, drawing_key


def _attributes(scenario: Scenario, *kinds: Kind) -> list[str]:
    results = [name for own in RESULTS.values() for kind in kinds for name in own.get(kind, ())]
    names = [name for name in results if any(name in scenario.columns[kind] for kind in kinds)]
    names += [name for name, extra in scenario.extras.items() if extra.kind in kinds]
    names += [name for kind in kinds for name in (*scenario.fields_of(kind), *DATA[kind])]
    return [*names, *TEXTS[kinds[0]]]


def _presets(scenario: Scenario) -> dict[str, dict[str, str]]:
    """Return the usual maps that this scenario can show, each as the fields that it fills."""
    presets: dict[str, dict[str, str]] = {"Plain": {}, "Modes": {"links.colour": "modes"}}
    if scenario.count("line"):
        presets["Lines"] = {"links.of": "segments", "links.colour": "line"}
    if scenario.has_results("auto"):
        speed = {
            "links.colour": "60 * length / timau",
            "links.where": "timau > 0 and ci=0 and cj=0",
        }
        presets["Cars"] = {"links.size": "volau"}
        presets["Speeds"] = {"links.size": "volau", **speed}
    if scenario.has_results("transit"):
        presets["Riders"] = {"links.size": "voltr"}
        loads = {"links.colour": "voltr / capt", "links.breaks": "0.25 0.5 0.75 1"}
        presets["Loads"] = {
            "links.of": "segments",
            "links.size": "voltr",
            "links.where": "capt > 0",
            **loads,
        }
        presets["Boardings"] = {"nodes.size": "inboa"}
    return presets


def state(look: Look) -> Answer:
    """Return all that the page shows around the map."""
    bank, scenario, options = look.bank, look.bank.scenario, look.options
    matrices = {each.name or each.key: each for each in bank.matrices if each.number > 0}
    scenarios = [
        {"name": bank.reference(each), "title": f"{each.number} {bank.name_of(each) or each.title}"}
        for each in bank.scenarios
    ]
    other = (
        options.against
        if options.against and bank.exists(address_of(options.against).folder)
        else None
    )
    ways = [*(scenario.strategies.classes if scenario.strategies else ())]
    if "assignments" in bank.tables and "assignment" in bank.table("assignments").columns:
        ways += [row["assignment"] for row in bank.table("assignments").select()]
    return {
        "key": drawing_key(look),
        "bank": bank.storage.path.resolve().name,
        "scenario": bank.reference(scenario),
        "scenarios": scenarios,
        "bases": scenarios + ([{"name": OTHER_BANK, "title": f"bank {other}"}] if other else []),
        "words": {
            "links": _attributes(scenario, "link", "segment"),
            "segments": ["line", "mode", *_attributes(scenario, "segment", "line"), "capt"],
            "nodes": ["i", *_attributes(scenario, "node")],
            "zones": ["p", *(name for name, each in matrices.items() if each.kind in ("mo", "md"))],
            "matrices": [name for name, each in matrices.items() if each.kind == "mf"],
            "commands": [form.usage for form in FORMS.values()],
        },
        "presets": _presets(scenario),
        "hasPaths": scenario.paths is not None,
        "hasStrategies": scenario.strategies is not None,
        "transitWays": list(dict.fromkeys(ways)) or ["transit"],
        "stale": stale_notes(bank),
        "background": options.background,
        "credit": options.credit,
    }
