"""A run's replay as a short GIF: the profile along the road, and a cursor on three maps."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from PIL import Image

from sumo_dp.errors import InputError
from sumo_dp.experiment.run_folder import Run
from sumo_dp.files.output import replacing
from sumo_dp.report.curves import label_of
from sumo_dp.report.layers import Layer, Layers, read_layers, shown_during
from sumo_dp.report.space_time import maps_of, mark_times, paint, time_label, top_of_scale
from sumo_dp.report.style import LABELS, RELEASE_COLOUR, TRUTH_COLOUR, estimator_colour, new_figure
from sumo_dp.units import Z_90

_FRAMES, _FRAME_MS = 90, 160
"""About 15 seconds, and slow enough to see each round of reports in a run of 15 minutes."""
_MARKS = {"zone": ("_", "Zone"), "loop": ("o", "Loop"), "trip_line": ("^", "Trip line")}
_KNOWN: dict[str, dict[str, Any]] = {
    "truth": {"color": TRUTH_COLOUR, "linewidth": 1.1},
    "held_out": {"color": TRUTH_COLOUR, "marker": "D", "linestyle": ""},
}


@matplotlib.rc_context()
def write_animation(
    run: Run, path: Path, estimator: str | None = None, quantity: str | None = None
) -> None:
    """By default of the best estimator, and of the quantity by which it was judged."""
    layers, verdict = read_layers(run), run.verdict or {}
    estimate = layers.leading(estimator or verdict.get("best")) if layers else None
    if not (layers and estimate):
        raise InputError(f"{run.folder} stopped before its first estimate. Run it for longer.")
    if estimator not in (None, estimate.estimator):
        names = ", ".join(repr(layer.estimator) for layer in layers.of_kind("live"))
        raise InputError(f"{run.folder} has no {estimator!r} to draw. Choose from: {names}.")
    frames = list(_frames(layers, estimate, quantity or verdict.get("quantity", "density")))
    # With one palette and no dithering, what stands still is stored only once.
    palette = frames[len(frames) // 2].quantize(255, Image.Quantize.MEDIANCUT)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    # Pillow matches colours to six bits, which would leave the white paper slightly grey.
    colours = np.reshape(palette.getpalette() or [], (-1, 3))
    colours[colours.min(axis=1) >= 248] = 255
    for frame in (first, *rest):
        frame.putpalette(colours.ravel().tolist())
    with replacing(path) as scratch:
        first.save(scratch, "gif", save_all=True, append_images=rest, duration=_FRAME_MS, loop=0)


def _frames(run: Layers, estimate: Layer, quantity: str) -> Iterator[Image.Image]:
    known = [layer for layer in run.of_kind("truth", "held_out") if quantity in layer.values]
    mapped, maps = [*known, *run.of_kind("releases"), estimate], maps_of(run)
    figure = new_figure(8.0, 4.8)
    canvas, grid = (
        FigureCanvasAgg(figure),
        figure.add_gridspec(2, len(mapped), height_ratios=[3, 2]),
    )
    profile, top = figure.add_subplot(grid[0, :]), top_of_scale(maps.panels[quantity])
    _prepare(profile, run, known, estimate, quantity)
    panels = [figure.add_subplot(grid[1, number]) for number in range(len(mapped))]
    for axis, layer in zip(panels, mapped, strict=True):
        image = paint(axis, maps, quantity, layer.title, top)
        axis.set(xlabel=mark_times(axis, run.time_of_day), autoscale_on=False)
        axis.tick_params(labelleft=axis is panels[0])
    panels[0].set_ylabel("Position (km)")
    figure.colorbar(image, ax=panels, label=LABELS[quantity], extend="max", pad=0.02, aspect=12)
    canvas.draw()
    background, outline = (
        canvas.copy_from_bbox(figure.bbox),
        [withStroke(linewidth=3, foreground="k")],
    )
    stride = -(-len(run.times) // _FRAMES)
    for at in range((len(run.times) - 1) % stride, len(run.times), stride):
        canvas.restore_region(background)
        time = run.times[at]
        cursors = [axis.axvline(time, color="white", path_effects=outline) for axis in panels]
        for artist in (*_profile(profile, run, known, estimate, quantity, at), *cursors):
            figure.draw_artist(artist)
            artist.remove()
        yield Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


def _prepare(axis: Axes, run: Layers, known: list[Layer], estimate: Layer, quantity: str) -> None:
    """The profile's axes and legend, which stand still."""
    places, colour = run.context.corridor.boundaries / 1000, estimator_colour(estimate.estimator)
    axis.set(xlim=places[[0, -1]], ylim=run.limits(quantity), autoscale_on=False)
    axis.set(xlabel="Position (km)", ylabel=LABELS[quantity])
    axis.axhline(0, color="#BBBBBB", lw=0.6)
    keys: list[tuple[Artist, str]] = [(Line2D([], [], **_KNOWN[k.kind]), k.title) for k in known]
    kinds = run.sensor_kinds(quantity)
    keys += [
        (Line2D([], [], color=RELEASE_COLOUR, marker=mark, ls="", mew=1.5, ms=6), f"{word} release")
        for kind, (mark, word) in _MARKS.items()
        if kind in kinds
    ]
    if kinds:
        bar = Line2D([], [], color=RELEASE_COLOUR, marker="|", ls="", ms=12, alpha=0.6)
        keys.append((bar, "Noise (90 %)"))
    keys.append((Line2D([], [], color=colour, lw=2), label_of(estimate.estimator)))
    if quantity in estimate.sd:
        keys.append((Patch(color=colour, alpha=0.2, lw=0), "90 % band"))
    handles, labels = zip(*keys, strict=True)
    spacing: dict[str, Any] = {"columnspacing": 1.0, "handlelength": 1.4, "handletextpad": 0.4}
    axis.legend(handles, labels, ncols=7, loc="lower center", bbox_to_anchor=(0.5, 1), **spacing)


def _profile(
    axis: Axes, run: Layers, known: list[Layer], estimate: Layer, quantity: str, at: int
) -> Iterator[Artist]:
    """What moves in the profile, at the output time of that number, from back to front."""
    places, colour = run.context.corridor.boundaries / 1000, estimator_colour(estimate.estimator)
    mean, time = estimate.values[quantity][:, at], run.times[at]
    if quantity in estimate.sd:
        half = Z_90 * estimate.sd[quantity][:, at]
        low = np.maximum(mean - half, 0)
        yield axis.stairs(
            mean + half, places, baseline=low, fill=True, color=colour, alpha=0.2, lw=0
        )
    for layer in known:
        values = layer.values[quantity][:, at]
        if layer.kind == "truth":
            yield axis.stairs(values, places, baseline=None, **_KNOWN["truth"])
        else:
            yield from axis.plot((places[1:] + places[:-1]) / 2, values, **_KNOWN["held_out"])
    yield axis.stairs(mean, places, baseline=None, color=colour, lw=2.2)
    yield from _releases(axis, run, quantity, at)
    words = time_label(time, run.time_of_day) + ("" if run.time_of_day else " s")
    clock = axis.text(0.99, 0.96, words, transform=axis.transAxes, ha="right", va="top", size=11)
    clock.set_bbox({"facecolor": "white", "edgecolor": "none"})
    yield clock


def _releases(axis: Axes, run: Layers, quantity: str, at: int) -> Iterator[Artist]:
    reports, places = run.reports[quantity], run.context.corridor.boundaries / 1000
    first, last = shown_during(reports, run.context, run.times)
    shown = np.flatnonzero((first <= at) & (at < last))
    for kind, (mark, _) in _MARKS.items():
        rows = [row for row in shown if run.context.sensors[reports.sensor[row]].kind == kind]
        sensors = [run.context.sensors[number] for number in reports.sensor[rows]]
        middles, values = np.array([s.position for s in sensors]) / 1000, reports.value[rows]
        high = np.minimum(reports.high[rows], axis.get_ylim()[1])
        yield axis.vlines(middles, reports.low[rows], high, color=RELEASE_COLOUR, lw=1, alpha=0.6)
        if kind == "zone":
            starts = places[[sensor.cells[0] for sensor in sensors]]
            ends = places[[sensor.cells[-1] + 1 for sensor in sensors]]
            yield axis.hlines(values, starts, ends, color=RELEASE_COLOUR, lw=2)
        else:
            yield from axis.plot(middles, values, mark, color=RELEASE_COLOUR, ms=6)
