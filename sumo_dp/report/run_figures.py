"""A run's figures by kind: for its page, for export and for `Run.plot`."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sumo_dp.errors import InputError
from sumo_dp.experiment.run_folder import FIGURES, Run
from sumo_dp.report import alert_figure, error_figures, forecast_figures, travel_figure
from sumo_dp.report.curves import working
from sumo_dp.report.layers import HELD_OUT, RELEASES, TRUTH, Layers, read_layers
from sumo_dp.report.space_time import draw_map, draw_maps, maps_of
from sumo_dp.report.style import new_figure

_SIZE = 5.6, 3.0
"""Inches. Any wider, and the letters would be too small on a phone."""
MAP_CAPTIONS = {
    "density": "Mainline density over all lanes, on one colour scale. Traffic drives upward. "
    "“Releases” paints what each noisy report implies over its sensor's cells, from its arrival, "
    "with stations as stripes; grey means none. Where a trip's contribution is capped, they read "
    "too low in a queue.",
    "speed": "Mainline speed, on one colour scale. Grey: no vehicle, or no usable release. Where "
    "no speed is released as such, “Releases” shows a ratio of two noisy numbers, which is far "
    "noisier than either.",
}


class Picture(NamedTuple):
    """One with no heading belongs to the section before it."""

    kind: str
    heading: str
    figure: Figure
    caption: str


class _Curves(NamedTuple):
    """A figure with all estimators on one axes. `draw` returns its caption."""

    heading: str
    exists: Callable[[Run], bool]
    draw: Callable[[Run, Axes, Sequence[str]], str]


_CURVES = {
    "scores": _Curves("", error_figures.is_ranked, error_figures.draw_scores),
    "errors": _Curves("", lambda run: run.has_truth, error_figures.draw_errors),
    "forecasts": _Curves(
        "Forecasts", forecast_figures.has_scored_forecasts, forecast_figures.draw_forecasts
    ),
    "forecast_errors": _Curves(
        "", forecast_figures.has_scored_forecasts, forecast_figures.draw_forecast_errors
    ),
    "alerts": _Curves("Incident alerts", alert_figure.has_alerts, alert_figure.draw_alerts),
}


class RunFigures:
    def __init__(self, run: Run) -> None:
        self._run, self._names = run, working(run)

    @cached_property
    def layers(self) -> Layers | None:
        return read_layers(self._run)

    @property
    def kinds(self) -> list[str]:
        """Of the figures that the run has."""
        return list(filter(self.exists, FIGURES))

    def exists(self, kind: str) -> bool:
        if kind in MAP_CAPTIONS:
            return self.layers is not None
        if not self._names:
            return False
        return (
            _CURVES[kind].exists(self._run) if kind in _CURVES else not self._run.travel_times.empty
        )

    def picture(self, kind: str, name: str | None = None, axis: Axes | None = None) -> Picture:
        run = self._run
        if name is not None and kind not in MAP_CAPTIONS and name not in self._names:
            raise self._unknown(name, self._names)
        if kind in _CURVES:
            heading, _, draw = _CURVES[kind]
            axis = axis or new_figure(*_SIZE).subplots()
            caption = draw(run, axis, [name] if name else self._names)
            return Picture(kind, heading, _figure_of(axis), caption)
        if name is None and axis:
            name = (run.verdict or {}).get("best") or next(iter(self._names), "releases")
        if kind in MAP_CAPTIONS:
            return Picture(kind, kind.title(), self._map(kind, name, axis), MAP_CAPTIONS[kind])
        if name is None:
            figure = travel_figure.travel_time_panels(run, self._names)
        else:
            axis = axis or new_figure(*_SIZE).subplots()
            travel_figure.draw_travel_time(run, axis, name)
            figure = _figure_of(axis)
        return Picture(kind, "Travel time", figure, travel_figure.travel_time_caption(run))

    def _map(self, quantity: str, name: str | None, axis: Axes | None) -> Figure:
        assert self.layers
        maps = maps_of(self.layers)
        if name is None:
            return draw_maps(maps, quantity)
        ours = (TRUTH, HELD_OUT, RELEASES)
        titles = {t.lower() if t in ours else t: t for t in maps.panels[quantity]}
        if not (title := titles.get(name)):
            raise self._unknown(name, list(titles))
        axis = axis or new_figure(4.5, 3.0).subplots()
        draw_map(axis, maps, quantity, title)
        return _figure_of(axis)

    def _unknown(self, name: str, choices: Sequence[str]) -> InputError:
        choose = ", ".join(map(repr, choices))
        return InputError(f"{self._run.folder} has no {name!r} to draw. Choose from: {choose}.")


def plot(run: Run, kind: str, estimator: str | None, axis: Axes | None) -> Figure:
    """See `Run.plot`. The caller's own plotting style stays as it was."""
    figures = RunFigures(run)
    if kind not in FIGURES or not figures.exists(kind):
        kinds = ", ".join(figures.kinds)
        remedy = f"Choose from: {kinds}" if kinds else "It stopped before its first estimate"
        raise InputError(f"{run.folder} has no figure {kind!r}. {remedy}.")
    with matplotlib.rc_context():
        return figures.picture(kind, estimator, axis).figure


def _figure_of(axis: Axes) -> Figure:
    return axis.figure.figure
