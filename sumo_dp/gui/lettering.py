"""Text as the outline of one polygon.

SUMO shows its own kinds of text only under view settings that TraCI cannot set, so they would be
missing from a sumo-gui that somebody else has started.
"""

from functools import cache, lru_cache

import numpy as np
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.textpath import TextPath

from sumo_dp.curator.sources.sumo.simulator import sumo_home
from sumo_dp.units import Floats

_DETAIL = 20.0
"""The size in pixels up to which curves look round. More points slow the window down."""
_BASELINE, _RAIL = -0.35, -0.65
"""Heights, from the middle of a capital, of the letters' feet and of a line below all letters."""


@cache
def _font() -> str:
    """SUMO's own, whose strokes are thick enough to do without anti-aliasing."""
    path = sumo_home() / "data" / "font" / "Roboto-Medium.ttf"
    return str(path) if path.is_file() else findfont("DejaVu Sans")


@cache
def _letter(letter: str) -> tuple[Floats, float]:
    """Its outline and its advance. Each contour hangs from the rail by a thread of no width."""
    paths = (_font(), findfont("DejaVu Sans"))
    path = next((path for path in paths if get_font(path).get_char_index(ord(letter))), None)
    if path is None:
        return _letter("?")
    font = get_font(path)
    font.set_size(100, 72)
    advance = font.load_char(ord(letter)).linearHoriAdvance / 65536 / 100
    points = [np.empty((0, 2))]
    if letter != " ":
        drawn = TextPath((0, 0), letter, _DETAIL, FontProperties(fname=path), usetex=False)
        for polygon in drawn.to_polygons():
            contour = np.asarray(polygon)[:-1] / _DETAIL + [0, _BASELINE]
            contour = np.roll(contour, -contour[:, 1].argmin(), axis=0)
            hook = np.array([[contour[0, 0], _RAIL]])
            points += [hook, contour, contour[:1], hook]
    return np.concatenate(points), advance


def text_width(words: str) -> float:
    """At a size of 1."""
    return sum(_letter(letter)[1] for letter in words)


@lru_cache(256)
def text_outline(words: str) -> Floats:
    """One line at a size of 1, which starts at x = 0 and is centred on y = 0."""
    x, parts = 0.0, [np.empty((0, 2))]
    for letter in words:
        points, advance = _letter(letter)
        parts.append(points + np.array([x, 0]))
        x += advance
    return np.concatenate(parts)


def shortened(words: str, width: float) -> str:
    """On one line, and cut off with an ellipsis where it would be wider than `width`."""
    words = " ".join(words.split())
    if text_width(words) <= width:
        return words
    ends = np.cumsum([_letter(letter)[1] for letter in words])
    return words[: np.searchsorted(ends, width - text_width("…"))] + "…"
