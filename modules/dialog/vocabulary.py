"""The words that a bank makes valid at a question, each with its description."""

from ...databank.bank import Bank
from ...databank.network.attributes import SEEN_FROM, keywords
from ...databank.network.scenario import Kind, ModeType, Scenario
from ...expressions.functions import FUNCTIONS


def matrix_words(bank: Bank, *kinds: str) -> dict[str, str]:
    """Return the matrices of some types, or of all, both by name and by number."""
    words: dict[str, str] = {}
    for each in bank.matrices:
        if not kinds or each.kind in kinds:
            about = " ".join(filter(None, (str(each), each.name, each.description)))
            words |= {f'{each.kind}"{each.name}"': about} if each.name else {}
            words[str(each)] = about
    return words


def attribute_words(scenario: Scenario, level: Kind | None = None) -> dict[str, str]:
    """Return the attributes that have a value at a level, or all of them."""
    words: dict[str, str] = {}
    for kind in SEEN_FROM[level]:
        extras = scenario.extras.items()
        words |= {n: f"{kind} {n} {e.description}".strip() for n, e in extras if e.kind == kind}
        words |= {word: f"{kind} {word}" for word, of in keywords().items() if of.kind == kind}
    return words


def mode_words(scenario: Scenario, *types: ModeType) -> dict[str, str]:
    """Return the letters of the modes of some types, or of all."""
    return {m: f"{m} {scenario.modes[m].description}" for m in scenario.letters(*types or ModeType)}


def ensemble_words(bank: Bank) -> dict[str, str]:
    """Return the ensembles that are not empty."""
    return {name: f"{name} {each.description}" for name, each in sorted(bank.ensembles.items())}


def function_words() -> dict[str, str]:
    """Return the functions of the expression language."""
    return {f"{name}(": each.meaning for name, each in FUNCTIONS.items()}
