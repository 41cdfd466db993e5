"""A sweep's tables: as text for pages, terminals and LaTeX, and as numbers for CSV."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any

import pandas as pd

from sumo_dp.errors import InputError
from sumo_dp.report.labels import label_of, setting_title, title_of
from sumo_dp.sweep.references import BLIND
from sumo_dp.sweep.results import Sweep
from sumo_dp.sweep.statistics import LEVEL, means, ranking
from sumo_dp.sweep.verdicts import Verdict, is_tie, verdicts

INTERVALS = f"{LEVEL:.0%} confidence intervals across seeds".replace("%", " %")
_BESIDE_THE_RANK = ("density_crps", "coverage_90", "congested_coverage_90", "step_ms")
_LATEX = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "±": r"$\pm$"},
    **{"[": "{[}", "]": "{]}", "*": "{*}", "\n": " ", "\r": " "},
}


@dataclass(frozen=True)
class Table:
    """The first `left` columns are text. `numbers` is the same content for a CSV file."""

    name: str
    caption: str
    header: list[str]
    rows: list[list[str]]
    left: int
    numbers: pd.DataFrame

    def to_html(self) -> str:
        table = pd.DataFrame(self.rows, columns=self.header).to_html(index=False, max_rows=60)
        return f"<p>{escape(self.caption)}</p>\n{table}"

    def to_latex(self) -> str:
        """A tabular for the booktabs package."""

        def line(cells: Sequence[str]) -> str:
            return " & ".join(cell.translate(str.maketrans(_LATEX)) for cell in cells) + r" \\"

        columns = "l" * self.left + "r" * (len(self.header) - self.left)
        head = [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", line(self.header), r"\midrule"]
        return "\n".join([*head, *map(line, self.rows), r"\bottomrule", r"\end{tabular}", ""])


def slug(text: object) -> str:
    """Users' text as part of a file's name."""
    return re.sub(r"[^a-z0-9]+", "-", str(text).lower()).strip("-")[-50:]


def varied(results: pd.DataFrame, settings: Sequence[str]) -> list[str]:
    return [key for key in settings if results[key].nunique() > 1]


def error_scores(sweep: Sweep, results: pd.DataFrame, chosen: str | None = None) -> list[str]:
    """The scores to show for these rows, with the one that ranks them first."""
    known = [score for score in sweep.scores if results[score].notna().any()]
    if chosen is not None and chosen not in sweep.scores:
        raise InputError(f"{sweep.folder} has no score {chosen}. Use: {', '.join(sweep.scores)}.")
    usual: list[str] = [score for score in ("density_rmse", "speed_rmse") if score in known]
    # Field data has no truth, and is ranked by its error on the speeds that were held out.
    usual = usual or [score for score in known if score.startswith("held_out") and "rmse" in score]
    usual = usual[:2] or [score for score in known if score == "step_ms"]
    return list(dict.fromkeys([*([chosen] if chosen in known else []), *usual]))


def by_scenario(sweep: Sweep) -> Iterator[tuple[str, str, pd.DataFrame]]:
    """Each scenario that has scores: its name, an ending for its files' names, and its rows."""
    groups = list(sweep.results.groupby("scenario", sort=False))
    for number, (name, rows) in enumerate(groups, start=1):
        if error_scores(sweep, rows):
            yield str(name), f"-{number}-{slug(Path(name).stem)}" if len(groups) > 1 else "", rows


def _by_scenario_and_case(sweep: Sweep) -> Iterator[tuple[str, str, pd.DataFrame]]:
    for scenario, ending, results in by_scenario(sweep):
        yield scenario, ending, results
        if "case" in varied(results, sweep.settings):
            for number, (case, rows) in enumerate(results.groupby("case", sort=False), start=1):
                if error_scores(sweep, rows):
                    yield f"{scenario}, case {case}", f"{ending}-case-{number}-{slug(case)}", rows


def ranking_tables(sweep: Sweep, chosen: str | None = None) -> list[Table]:
    """A table for each scenario, then one for each of its cases if it has several."""
    tables = []
    for scenario, ending, results in _by_scenario_and_case(sweep):
        score, *others = error_scores(sweep, results, chosen)
        extras = (key for key in _BESIDE_THE_RANK if key in results and key != score)
        others += [key for key in extras if results[key].notna().any()]
        numbers = ranking(results, score)
        for key in others:
            numbers[key] = numbers.estimator.map(means(results, key).set_index("estimator")["mean"])
        found = verdicts(results, sweep.references, score)
        due = results.estimator.value_counts()
        rows = [
            [
                row["estimator"],
                _standing(row, numbers, found),
                interval(row["mean"], row["high"]),
                interval(row["difference"], row["difference_high"], "+") if rank else "-",
                *(interval(row[key], math.nan) for key in others),
                f"{row['runs']}/{due[row['estimator']]}",
            ]
            for rank, row in enumerate(numbers.to_dict("records"))
        ]
        header = ["Estimator", "Verdict", title_of(score), "Less the first"]
        header += [*map(title_of, others), "Runs"]
        caption = f"{scenario}: means over all points, with {INTERVALS}."
        numbers.insert(1, "score", score)
        tables.append(Table(f"ranking{ending}", caption, header, rows, 2, numbers))
    return tables


def _standing(row: dict[str, Any], ranked: pd.DataFrame, found: list[Verdict]) -> str:
    """An average can hide where an estimator loses or is useless, so that is counted."""
    name, others = row["estimator"], ranked.iloc[1:]
    if name == BLIND:
        return "no data"
    useless = sum(name in verdict.useless for verdict in found)
    settings = sum(name in verdict.estimators for verdict in found)
    if useless == settings:
        return "no better than no data"
    if name != ranked.estimator[0]:
        place = "tied" * is_tie(row["difference_low"], row["difference_high"])
    elif any(map(is_tie, others.difference_low, others.difference_high)):
        place = "tied"
    elif row["seeds"] < 2:
        place = "first on one seed"
    else:
        beaten = sum(name in v.estimators and name not in (v.best, *v.tied) for v in found)
        place = f"best on average, beaten at {beaten} of {settings}" if beaten else "best"
    caveat = f"no better than no data at {useless} of {settings}" * bool(useless)
    return "; ".join(filter(None, [place, caveat])) or "-"


def point_table(sweep: Sweep, chosen: str | None = None) -> Table:
    """A row per point and estimator. The numbers hold every score, and the text the errors."""
    results = sweep.results
    keys = [*varied(results, sweep.settings), "estimator"]
    shown = [key for *_, rows in by_scenario(sweep) for key in error_scores(sweep, rows, chosen)]
    shown = list(dict.fromkeys(shown))
    parts = {score: means(results, score, keys) for score in sweep.scores}
    texts: dict[tuple[object, ...], dict[str, str]] = {}
    for score in shown:
        for row in parts[score].to_dict("records"):
            point = tuple(row[key] for key in keys)
            texts.setdefault(point, {})[score] = interval(row["mean"], row["high"])
    rows = [
        [*map(label_of, point, keys), *(cells.get(score, "-") for score in shown)]
        for point, cells in texts.items()
    ]
    numbers = pd.concat(parts, names=["score"]).reset_index("score") if parts else pd.DataFrame()
    caption = f"Means with {INTERVALS}."
    header = [*map(setting_title, keys), *map(title_of, shown)]
    return Table("points", caption, header, rows, len(keys), numbers)


def failure_table(sweep: Sweep) -> Table:
    """A row per run and reason."""
    keys = [*varied(sweep.results, sweep.settings), "seed"]
    failed = sweep.results[sweep.results.status == "failed"]
    numbers = failed.groupby([*keys, "error"], sort=False).estimator.agg(" ".join).reset_index()
    numbers = numbers[[*keys, "estimator", "error"]]
    rows = [[*map(label_of, row, numbers)] for row in numbers.itertuples(index=False)]
    caption = "These have no scores, and are left out of the means."
    header = list(map(setting_title, numbers))
    return Table("failures", caption, header, rows, len(header), numbers)


def interval(mean: float, high: float, sign: str = "") -> str:
    if not math.isfinite(mean):
        return "-"
    half = high - mean
    digits = 2 if max(abs(mean), half if half > 0 else 0) >= 0.995 or sign else 3
    return f"{mean:{sign}.{digits}f}" + (f" ± {half:.{digits}f}" if math.isfinite(half) else "")
