"""What the studies share: running a sweep, and writing a page whose figures come from it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from sumo_dp.files.output import write_csv, write_text
from sumo_dp.report.style import save_figure
from sumo_dp.report.sweep_figures import draw_scores
from sumo_dp.report.sweep_tables import title_of
from sumo_dp.sweep.grid import SweepLike
from sumo_dp.sweep.results import Sweep
from sumo_dp.sweep.runner import Progress, run_sweep
from sumo_dp.sweep.statistics import means, paired_differences

RMSE = ("density_rmse", "speed_rmse")
RELATIVE = ("density_relative_error", "speed_relative_error")
COVERAGE = ("coverage_90", "speed_coverage_90")
INTERVALS = (
    "Values are means over the seeds. ± and the bars give Student's 95 % interval, which is not "
    "corrected for multiple comparisons."
)
QUICK_SEEDS = (101, 102)
QUICK_SPAN_S = 240


@dataclass
class Bench:
    """Where the studies write. `quick` cuts every sweep to two short runs a point."""

    out: Path
    workers: int | None = None
    quick: bool = False
    failed_rows: int = 0

    def sweep(self, name: str, sweep: SweepLike | None = None, begin: float = 0) -> Sweep:
        """Run what the folder `name` lacks of a sweep, by default the shipped one of that name."""

        def tell(progress: Progress) -> None:
            if progress.done % 10 == 0:
                simulations = f"{progress.simulations} new simulations"
                print(f"  {name}: {progress.done}/{progress.due} runs, {simulations}", flush=True)

        quick = {"seeds": QUICK_SEEDS} | self.span(begin) if self.quick else {}
        found = run_sweep(
            sweep or name,
            self.out / "runs" / name,
            workers=self.workers,
            # The studies choose their own references.
            changes={"references": False} | quick,
            on_progress=tell,
        )
        self.failed_rows += int((found.results.status != "ok").sum())
        return found

    def span(self, begin: float = 0) -> dict[str, float]:
        return {"time.begin": begin, "time.end": begin + QUICK_SPAN_S} if self.quick else {}


@dataclass
class Page:
    """A study's README.md, with its tables and figures beside it. `findings` go to the index."""

    folder: Path
    title: str
    findings: list[str] = field(default_factory=list)
    _parts: list[str] = field(default_factory=list)

    def say(self, *paragraphs: str) -> None:
        self._parts += paragraphs

    def find(self, sentence: str) -> None:
        self.findings.append(sentence)
        self.say(sentence)

    def table(self, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        self.say(markdown_table(header, rows))

    def numbers(self, name: str, table: pd.DataFrame) -> None:
        write_csv(table, self.folder / f"{name}.csv", float_format="%.5g")
        self.say(f"Data: [{name}.csv]({name}.csv).")

    def figure(self, name: str, figure: Figure, caption: str) -> None:
        for ending in ("png", "pdf"):
            save_figure(figure, self.folder / f"{name}.{ending}", dpi=120)
        self.say(f"![{caption}]({name}.png)", f"{caption} ([PDF]({name}.pdf)).")

    def runs(self, name: str, sweep: Sweep, more: Sequence[str] = ()) -> None:
        """Publish every run's scores, and say which seeds ran and what failed."""
        results = sweep.results
        columns = [*sweep.settings, "seed", "estimator", "status", *RMSE, *RELATIVE, *COVERAGE]
        table = results.reindex(columns=[*columns, *more, "guarantee", "joint_epsilon", "delta"])
        table["scenario"] = table.scenario.map(lambda scenario: Path(scenario).stem)
        write_csv(table, self.folder / f"{name}.csv", float_format="%.5g")
        failed = results[results.status != "ok"]
        outcome = f"**{len(failed)} failed** ({names(failed.estimator.unique())})"
        self.say(
            f"Seeds {spelt(sweep.seeds)}. Of the {len(results)} estimator runs in "
            f"[{name}.csv]({name}.csv), {outcome if len(failed) else 'none failed'}."
        )

    def curve(self, sweep: Sweep, setting: str, label: str, scores: Sequence[str] = RMSE) -> None:
        """A sweep over one setting, as a figure and its runs."""
        figure = draw_scores(sweep.results, setting, scores, label)
        self.figure(sweep.name, figure, f"From `sumo-dp sweep {sweep.name}`")
        self.runs(sweep.name, sweep)

    def means(self, results: pd.DataFrame, by: Sequence[str], scores: Sequence[str] = RMSE) -> None:
        """A row for each group, and a column for each score."""
        columns = [means(results, score, by).set_index(list(by)) for score in scores]
        keys = results[list(by)].drop_duplicates().set_index(list(by)).index
        cells = [
            [
                spread(row, 3 if score in RELATIVE else 2 if "coverage" in score else 1)
                for row in rows
            ]
            for score, column in zip(scores, columns, strict=True)
            for rows in [column.reindex(keys).to_dict("records")]
        ]
        labels = keys.to_frame().to_numpy().tolist()
        self.table(
            [*(title_of(key.split(".")[-1]) for key in by), *map(title_of, scores)],
            ([*label, *row] for label, *row in zip(labels, *cells, strict=True)),
        )

    def write(self) -> list[str]:
        made = (
            "<!-- Generated by `make results` or `make bench`. Edit benchmarks/, not this page. -->"
        )
        text = "\n\n".join([made, f"# {self.title}", *self._parts])
        write_text(text + "\n", self.folder / "README.md")
        return self.findings


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = (header, ["---"] * len(header), *rows)
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def spread(row: Mapping[str, Any], digits: int = 1, sign: str = "") -> str:
    """A mean with the half width of its interval."""
    if math.isnan(row["mean"]):
        return "n/a"
    half = row["high"] - row["mean"]
    return f"{row['mean']:{sign}.{digits}f}" + ("" if math.isnan(half) else f" ± {half:.{digits}f}")


def change(
    results: pd.DataFrame, score: str, of: object, against: object, between: str = "estimator"
) -> dict[str, float]:
    """How far `of` lies above `against` on the same seeds, in per cent of the latter's mean.

    Both `mean` and its interval are NaN where no pair has scores.
    """
    unknown = dict.fromkeys(("mean", "low", "high"), math.nan)
    results = results[results[between].isin([of, against])].dropna(subset=score)
    if results[between].nunique() < 2:
        return unknown
    table = paired_differences(results, score, against, between)
    base = results[results[between] == against][score].mean()
    rows = table[table[between] == of].to_dict("records")
    return {key: 100 * rows[0][key] / base for key in unknown} if rows else unknown


def per_cent(difference: Mapping[str, float]) -> str:
    return "n/a" if math.isnan(difference["mean"]) else f"{spread(difference, 1, '+')} %"


def seen(fall: Mapping[str, float]) -> str:
    """The verdict on a claim that this paired change is below zero."""
    if math.isnan(fall["mean"]):
        return "not measured"
    if fall["high"] < 0 or fall["low"] > 0:
        return "seen" if fall["high"] < 0 else "contradicted"
    return "unresolved"


def names(items: Iterable[object]) -> str:
    return ", ".join(f"`{item}`" for item in items)


def spelt(seeds: Sequence[int]) -> str:
    unbroken = len(seeds) > 2 and list(seeds) == list(range(seeds[0], seeds[-1] + 1))
    return f"{seeds[0]} to {seeds[-1]}" if unbroken else ", ".join(map(str, seeds))
