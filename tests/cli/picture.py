"""A terminal's screen as an SVG picture."""

from html import escape
from itertools import groupby

_CELL, _LINE, _MARGIN = 8.4, 17, 12
_BACKGROUND, _TEXT = "#1c2329", "#dde3e8"
_COLOURS = {
    "default": _TEXT,
    "black": "#000000",
    "red": "#ff7b72",
    "green": "#7ee787",
    "brown": "#f2cc60",
    "blue": "#79b8ff",
    "magenta": "#d2a8ff",
    "cyan": "#56d4dd",
    "white": "#bbbbbb",
    "brightblack": "#777777",
    "brightwhite": "#ffffff",
}


def svg_of(screen):
    width, height = screen.columns * _CELL + 2 * _MARGIN, screen.lines * _LINE + 2 * _MARGIN
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width:g} {height}" '
        f'width="{width:g}" font-family="DejaVu Sans Mono, Menlo, Consolas, monospace" '
        'font-size="14">',
        f'<rect width="100%" height="100%" rx="6" fill="{_BACKGROUND}"/>',
    ]
    for row in range(screen.lines):
        cells, column = (screen.buffer[row][index] for index in range(screen.columns)), 0
        for look, run in groupby(cells, lambda each: (each.fg, each.bg, each.bold, each.reverse)):
            text = "".join(cell.data for cell in run)
            parts += _run(text, _MARGIN + column * _CELL, _MARGIN + row * _LINE, *look)
            column += len(text)
    return "\n".join([*parts, "</svg>\n"])


def _run(text, x, y, front, back, is_bold, is_reversed):
    front = _COLOURS.get(front, f"#{front}")
    back = _BACKGROUND if back == "default" else _COLOURS.get(back, f"#{back}")
    front, back = (back, front) if is_reversed else (front, back)
    if back != _BACKGROUND:
        size = f'width="{len(text) * _CELL:g}" height="{_LINE}"'
        yield f'<rect x="{x:g}" y="{y}" {size} fill="{back}"/>'
    if text := text.rstrip().replace(" ", "\xa0"):
        weight = ' font-weight="bold"' * is_bold
        place = f'x="{x:g}" y="{y + 13}" textLength="{len(text) * _CELL:g}"'
        yield f'<text {place} fill="{front}"{weight}>{escape(text)}</text>'
