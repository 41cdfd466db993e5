"""The one plotting style: colour-blind-safe, sized for a paper, with users' text kept as text."""

import base64
import io
from pathlib import Path
from typing import Any
from zlib import crc32

import matplotlib
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from sumo_dp.files.output import replacing

COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#882255", "#999933")
"""Okabe and Ito's palette, with two of Tol's colours."""
TRUTH_COLOUR = "#000000"
RELEASE_COLOUR = "#6A3D9A"
MISSING_COLOUR = "#E4E4E4"
COLOUR_MAPS = {"density": "viridis", "speed": "viridis_r"}
"""Congestion is yellow on both scales."""
LABELS = {"density": "Density (veh/km)", "speed": "Speed (km/h)"}

_ESTIMATOR_COLOURS = {
    **dict(zip(("mhe", "ekf", "ukf", "enkf", "particle", "smoothing"), COLOURS, strict=False)),
    "meso": COLOURS[6],
    "open_loop": "#777777",
}
_OWN_COLOURS = ("#332288", "#999933", "#AA4499", "#44AA99", "#CC6677")
"""Of Tol's, for users' estimators, which must not look like one of ours."""
_MARKERS = "os^DvPX<>*"
_DASHES = ("-", (0, (5, 3)), (0, (1, 2)), (0, (7, 3, 1, 3)), (0, (3, 5)), (0, (2, 1, 2, 6)))
_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": cycler(color=COLOURS),
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
    "pdf.fonttype": 42,
}


def estimator_colour(name: str) -> str:
    return _ESTIMATOR_COLOURS.get(name, _OWN_COLOURS[crc32(name.encode()) % len(_OWN_COLOURS)])


def series_style(number: int) -> dict[str, Any]:
    """Dashes and hollow marks of its own for each curve, so that those that coincide all show."""
    return {
        "linestyle": _DASHES[number % len(_DASHES)],
        "marker": _MARKERS[number % len(_MARKERS)],
        "markersize": 6.5 - number % 3,
        "markerfacecolor": "none",
    }


def plain(text: object) -> str:
    """Users' text for a title or label: dollar signs do not start a formula."""
    return str(text).replace("$", r"\$")


class _Figure(Figure):
    """A notebook shows it, whether or not pyplot has been used."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=110)
        return picture.getvalue()


def new_figure(width: float = 7.0, height: float = 4.0) -> Figure:
    """An empty figure of that many inches. Add axes with `figure.subplots`."""
    matplotlib.rcParams.update(_STYLE)
    return _Figure(figsize=(width, height), layout="constrained")


def save_figure(figure: Figure, path: Path, dpi: int = 150) -> None:
    """Write a PNG or PDF, by the path's ending, that is the same every time."""
    metadata = {"CreationDate": None} if path.suffix == ".pdf" else None
    with replacing(path) as scratch:
        figure.savefig(scratch, dpi=dpi, metadata=metadata)


def embed_figure(figure: Figure, dpi: int = 110) -> str:
    """The figure as a data URL, for a self-contained page."""
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=dpi)
    return png_url(picture.getvalue())


def png_url(picture: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(picture).decode()
