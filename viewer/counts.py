"""The scenario's last validation: the counted links for the map, a scatter plot, and the tables."""

import numpy as np

from ..common.arrays import find
from ..operations.counts.validation import Record, Validation, last_validation
from ..reports.listings import Listing
from ..reports.maps import count_layers
from ..reports.validation import listings_of
from . import classes
from .desk import Look
from .network import Answer, drawing_key, lost_links
from .themes import coloured, sized

_MOST_ROWS = 200  # of a table


def _theme(look: Look, validation: Validation) -> Answer:
    """Return the report's map of the counts, as the page takes any theme of links."""
    keys = look.bank.scenario.link_keys
    for layer in count_layers(validation):
        rows, size = find(keys, layer.keys), len(keys) + len(lost_links(look))
        widths, members = np.zeros(size), np.full(size, classes.NO_CLASS, np.uint8)
        widths[rows], members[rows] = layer.widths, layer.colours
        colours, labels = zip(*layer.legend, strict=True)
        return {
            "size": sized(widths, "the count or the volume, if larger"),
            "colour": coloured(classes.Classes(members, colours, labels), "GEH"),
        }
    return {}


def _point(count: Record) -> Answer:
    link = f"{count['i']}-{count['j']}" if count["i"] and count["j"] else ""
    return {"link": link} | {name: count[name] for name in ("where", "count", "volume", "geh")}


def _table(listing: Listing) -> Answer:
    shown = listing.first(_MOST_ROWS)
    columns = dict(zip(shown.columns, zip(*shown.rows, strict=True), strict=True))
    more = f" ({shown.left_out:,} more are not listed)" if shown.left_out else ""
    return {"title": shown.title + more, "columns": columns}


def counts(look: Look) -> Answer:
    """Return how the scenario now agrees with the counts that it was last validated against."""
    if (validation := last_validation(look.bank)) is None:
        return {}
    return {
        "key": drawing_key(look),
        "verdict": validation.verdict,
        "theme": _theme(look, validation),
        "points": [_point(each) for each in validation.counts],
        "tables": [_table(each) for each in listings_of(validation)],
    }
