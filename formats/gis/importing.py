"""Importing layers: telling what each one holds, and applying them in the order that they need."""

from collections.abc import Sequence

from ...common.errors import MapochoError, Place
from ...databank.network.scenario import DATA, TEXTS
from ..job import Import
from ..listings import ELEMENTS
from .features import Features
from .layers import Layer, with_full_names, zone_vectors
from .network_changes import NetworkChanges
from .zone_changes import change_zones

# Segments come before lines, since they are those of the routes as they were exported.
_ORDER = ("nodes", "links", "turns", "segments", "lines", "zones")


def content_of(layer: Layer) -> str:
    """Return which of the scenario's elements a layer holds; "" if none."""
    columns, shape = set(layer.columns), layer.geometry.type
    if shape == "area" or ("zone" in columns and shape != "line" and "i" not in columns):
        return "zones"
    if "line" in columns and shape != "point":
        return "segments" if {"i", "j"} <= columns else "lines"
    if {"i", "j", "k"} <= columns:
        return "turns"
    if shape == "line" or {"i", "j"} <= columns:
        return "links"
    return "nodes" if shape == "point" or "i" in columns else ""


def import_layers(job: Import, layers: Sequence[Layer]) -> list[str]:
    """Make the changes that some layers show, and return what was done."""
    bank, found, summaries = job.bank, list[tuple[str, Features]](), list[str]()
    for layer in layers:
        if not (content := content_of(layer)):
            job.warn(layer.name, "it holds no elements of a network, and is not read")
            continue
        known = list(zone_vectors(bank))
        if kind := ELEMENTS.get(content):
            known = [*bank.scenario.columns[kind], *DATA[kind], *TEXTS[kind]]
        try:
            found.append((content, Features(job, with_full_names(layer, known))))
        except MapochoError as error:
            raise error.at(Place(layer.name)) from None
    changes = NetworkChanges(job)
    for content in _ORDER:
        if content == "zones" and changes.summaries:
            changes.finish()
        for features in (own for name, own in found if name == content):
            try:
                if content == "zones":
                    summaries.append(change_zones(features))
                else:
                    getattr(changes, content)(features)
            except MapochoError as error:
                raise error.at(Place(features.name)) from None
    return changes.summaries + summaries
