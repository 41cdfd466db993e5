"""sumo-dp tracks."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from sumo_dp.cli.common import (
    JsonOption,
    OverwriteOption,
    SetOption,
    print_json,
    print_table,
    progress_bar,
)
from sumo_dp.errors import InputError

if TYPE_CHECKING:
    from sumo_dp.settings import Settings

Chosen = TypeVar("Chosen", bound="Settings")

app = typer.Typer(
    help="Smooth and predict single vehicles' tracks. The results are not private.",
    no_args_is_help=True,
    rich_markup_mode=None,
)

_Input = Annotated[
    Path,
    typer.Argument(
        metavar="INPUT", help="A table of id, time, x[, y], a known trace format, or SUMO's FCD."
    ),
]
_Output = Annotated[Path, typer.Option("--out", "-o", help="The CSV file to write.")]
_Noise = Annotated[
    float | None,
    typer.Option(help="Standard deviation of a position's error (m). Default: measured."),
]
_Read = Annotated[
    list[str] | None,
    typer.Option(
        "--read",
        metavar="KEY=VALUE",
        help="How to read the input, such as position_column=Local_Y. May be repeated.",
    ),
]
_Model = Annotated[
    Path | None, typer.Option(help="A mixture from train. Default: the shipped one.")
]
_NOT_PRIVATE = "These tracks identify vehicles and are not private."


@app.command()
def smooth(
    source: _Input,
    out: _Output,
    noise: _Noise = None,
    details: Annotated[bool, typer.Option("--details", help="Add jerk, distance, piece.")] = False,
    assignments: SetOption = None,
    reading: _Read = None,
    overwrite: OverwriteOption = False,
    as_json: JsonOption = False,
) -> None:
    """Clean noisy tracks into id, time, x, y, speed and acceleration (m and s).

    Beside OUT.csv go OUT.pieces.csv, with what became of each track, and OUT.indicators.png.
    """
    from sumo_dp.files.output import write_csv
    from sumo_dp.report.style import save_figure
    from sumo_dp.studies.tracks.figures import indicator_figure
    from sumo_dp.studies.tracks.inputs import read_tracks
    from sumo_dp.tracks.indicators import before_and_after
    from sumo_dp.tracks.settings import SmoothingSettings
    from sumo_dp.tracks.smoothing import STATUSES, smooth_tracks

    settings = _settings(SmoothingSettings, assignments, noise_sd_m=noise)
    pieces, figure = (out.parent / (out.stem + end) for end in (".pieces.csv", ".indicators.png"))
    _check_outputs([out, pieces, figure], ".csv", [source], overwrite)
    tracks, notes = read_tracks(source, _reading(reading))
    with progress_bar("Tracks") as progress:
        smoothed = smooth_tracks(tracks, settings, progress)
    before, after = before_and_after(smoothed)
    columns = ["id", "time", "x", "y", "speed", "acceleration"]
    columns += ["jerk", "distance", "piece"] if details else []
    write_csv(smoothed.table[columns].round(6), out)
    write_csv(smoothed.pieces.round(6), pieces)
    save_figure(indicator_figure(before, after), figure)

    summary: dict[str, Any] = {
        "tracks": smoothed.pieces["id"].nunique(),
        "fixes": len(smoothed.table),
        "noise_sd_m": smoothed.noise_sd,
        "interval_s": smoothed.interval,
        "outliers": int(smoothed.pieces["outliers"].sum()),
        "pieces": smoothed.pieces["status"].value_counts().to_dict(),
        "before": before.summary(),
        "after": after.summary(),
    }
    if _told_in_json(summary, notes, [out, pieces, figure], as_json):
        return
    print(
        "{tracks} tracks, {fixes} fixes, one every {interval_s:.3g} s with {noise_sd_m:.2g} m of "
        "noise. {outliers} outliers replaced.\n".format(**summary)
    )
    _print_statuses("Pieces", summary["pieces"], STATUSES)
    labels = "Accelerations within 3 m/s2", "Jerk signs held under 1 s", "Jerks held under 1 s"
    shares = zip(labels, summary["before"].values(), summary["after"].values(), strict=True)
    rows = [[label, *(f"{v:.1%}" if v >= 0 else "-" for v in pair)] for label, *pair in shares]
    print_table(["Indicator", "Before", "After"], rows)
    print(f"\nWrote {out}, {pieces.name} and {figure.name}. {_NOT_PRIVATE}")


@app.command()
def predict(
    source: _Input,
    out: _Output,
    method: Annotated[
        str | None, typer.Option(help="mpf (default), vbmpf, imm or constant_velocity.")
    ] = None,
    noise: _Noise = None,
    model: _Model = None,
    seed: Annotated[int | None, typer.Option(help="Seed of the filter's random draws.")] = None,
    assignments: SetOption = None,
    reading: _Read = None,
    overwrite: OverwriteOption = False,
    as_json: JsonOption = False,
) -> None:
    """Predict every vehicle 3 s ahead, with ellipses and with motion and conflict alerts.

    Beside OUT.csv goes OUT.ellipses.png, a picture of one moment.
    """
    from sumo_dp.files.output import write_csv
    from sumo_dp.report.style import save_figure
    from sumo_dp.studies.tracks.figures import ellipse_figure
    from sumo_dp.studies.tracks.inputs import read_tracks, with_lanes
    from sumo_dp.tracks.mixture import load_mixture
    from sumo_dp.tracks.prediction import ALERTS, STATUSES, predict_tracks
    from sumo_dp.tracks.settings import PredictionSettings

    settings = _settings(
        PredictionSettings, assignments, method=method, noise_sd_m=noise, seed=seed
    )
    figure = out.parent / f"{out.stem}.ellipses.png"
    _check_outputs([out, figure], ".csv", [source], overwrite)
    law = load_mixture(model)
    tracks, notes = read_tracks(source, _reading(reading))
    tracks, lane_notes = with_lanes(tracks)
    with progress_bar("Fixes") as progress:
        predictions = predict_tracks(tracks, settings, law, progress)
    table = predictions.table
    write_csv(table.round(4), out)
    save_figure(ellipse_figure(table, settings.horizon_s, settings.confidence), figure)

    summary: dict[str, Any] = {
        "method": settings.method,
        "tracks": table["id"].nunique(),
        "roads": predictions.roads,
        "noise_sd_m": predictions.noise_sd,
        "rows": table["status"].value_counts().to_dict(),
        "alerts": {name: int(table[name].sum()) for name in ALERTS},
    }
    if _told_in_json(summary, notes + lane_notes + predictions.notes, [out, figure], as_json):
        return
    print(
        "{tracks} tracks on {roads} road(s), with {noise_sd_m:.2g} m of noise, "
        "followed by {method}.\n".format(**summary)
    )
    _print_statuses("Rows", summary["rows"], STATUSES)
    print_table(["Alert", "Rows"], [[name, str(n)] for name, n in summary["alerts"].items()])
    print(f"\nWrote {out} and {figure.name}. {_NOT_PRIVATE}")


@app.command()
def train(
    out: Annotated[Path, typer.Option("--out", "-o", help="The .npz file to write.")],
    sources: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[INPUT]...", help="True tracks. Default: simulate the shipped networks."
        ),
    ] = None,
    steps: Annotated[int, typer.Option(min=30, max=10**7, help="Training batches.")] = 30_000,
    seed: Annotated[int, typer.Option(min=0, help="Seed of the training.")] = 101,
    reading: _Read = None,
    overwrite: OverwriteOption = False,
    as_json: JsonOption = False,
) -> None:
    """Train the manoeuvre mixture that predict uses. The default takes about two minutes."""
    from sumo_dp.files.output import replacing
    from sumo_dp.studies.tracks.inputs import training_tables
    from sumo_dp.studies.tracks.scenes import training_roads
    from sumo_dp.tracks.training import train_mixture

    _check_outputs([out], ".npz", sources or [], overwrite)
    _tell("Reading tracks, then training" if sources else "Simulating traffic, then training")
    own = (road for path in sources or [] for road in training_tables(path, _reading(reading)))
    mixture, counts = train_mixture(own if sources else training_roads(), steps, seed)
    with replacing(out) as scratch:
        scratch.write_bytes(mixture.to_bytes())
    if not _told_in_json({"examples": counts}, [], [out], as_json):
        print_table(["Manoeuvre", "Examples"], [[name, str(n)] for name, n in counts.items()])
        print(f"\nWrote {out}. Give it to predict with --model.")


@app.command()
def study(
    out: Annotated[Path, typer.Option("--out", "-o", help="The folder to write.")],
    model: _Model = None,
    retune: Annotated[
        bool, typer.Option("--retune", help="Tune every method again first (about 4 minutes).")
    ] = False,
    ngsim: Annotated[
        Path | None, typer.Option(help="NGSIM tracks beside their reconstruction, to smooth.")
    ] = None,
    overwrite: OverwriteOption = False,
    as_json: JsonOption = False,
) -> None:
    """Measure what position noise costs prediction and alerts (under 3 minutes)."""
    from sumo_dp.files.folders import claimed
    from sumo_dp.studies.tracks import page as track_page
    from sumo_dp.studies.tracks import study as track_study
    from sumo_dp.studies.tracks.ngsim import compare_smoothers
    from sumo_dp.tracks.mixture import load_mixture
    from sumo_dp.tracks.tuning import shipped_tuning

    law, levels = load_mixture(model), track_study.noise_levels()
    with claimed(out, track_page.OUTPUTS + (track_page.NGSIM_OUTPUTS if ngsim else ()), overwrite):
        if ngsim:
            _tell("Smoothing the NGSIM tracks")
            track_page.write_smoothing(*compare_smoothers(ngsim), out)
        tuning = shipped_tuning()
        if retune:
            traffic = track_study.TrueTracks.simulated(track_study.TUNING_SEEDS)
            tuning = track_study.tune(traffic, law, levels, _tell)
        _tell("Simulating traffic")
        traffic = track_study.TrueTracks.simulated(track_study.SCORING_SEEDS)
        tables = track_study.run_study(traffic, law, tuning, levels, _tell)
        track_page.write_study(tables | {"tuning": tuning}, out)
    summary = {name: tables[name].to_dict("records") for name in ("prediction", "alerts")}
    if not _told_in_json(summary, [], [out / "README.md"], as_json):
        print_table(*track_page.error_table(tables["prediction"]))
        print(f"\nReport: {out / 'README.md'}")


def _assigned(model: "type[Settings]", assignments: list[str] | None) -> dict[str, Any]:
    from sumo_dp.files.toml import parse_assignment, text_keys_of, with_keys

    text_keys = text_keys_of(model)
    return with_keys({}, dict(parse_assignment(text, text_keys) for text in assignments or []))


def _settings(model: type[Chosen], assignments: list[str] | None, **options: Any) -> Chosen:
    from sumo_dp.files.toml import validated

    given = {key: value for key, value in options.items() if value is not None}
    return validated(model, _assigned(model, assignments) | given, "The options")


def _reading(assignments: list[str] | None) -> dict[str, Any]:
    from sumo_dp.curator.sources.field.traces import TraceSettings

    return _assigned(TraceSettings, assignments)


def _check_outputs(
    outputs: Sequence[Path], ending: str, inputs: Sequence[Path], overwrite: bool
) -> None:
    """Refuse, before any work, to write over an input, earlier results or a run's public folder."""
    first = outputs[0]
    if first.suffix.lower() != ending:
        raise InputError(f"{first}: the output is a {ending} file. Give a name that ends in that.")
    for folder in first.resolve().parents:
        if (folder / "privacy.json").exists():
            raise InputError(
                f"{folder} is covered by a privacy statement, and tracks identify vehicles. "
                "Write them somewhere else."
            )
    for path in filter(Path.exists, outputs):
        if path.is_dir() or any(each.exists() and path.samefile(each) for each in inputs):
            raise InputError(f"{path} is a folder or an input. Choose another name for the output.")
        if not overwrite:
            raise InputError(f"{path} exists. Choose another name, or replace it with --overwrite.")


def _tell(message: str) -> None:
    print(message, file=sys.stderr)


def _told_in_json(summary: dict, notes: list[str], files: list[Path], as_json: bool) -> bool:
    """Print the summary if JSON is wanted. Otherwise print only the notes, on standard error."""
    if as_json:
        print_json(summary | {"notes": notes, "files": [path.absolute() for path in files]})
    else:
        for note in notes:
            _tell(f"Note: {note}")
    return as_json


def _print_statuses(unit: str, counts: dict[str, int], meanings: dict[str, str]) -> None:
    rows = [
        [name, meaning, str(counts[name])] for name, meaning in meanings.items() if name in counts
    ]
    print_table(["Status", "Meaning", unit], rows, left=2)
    print()
