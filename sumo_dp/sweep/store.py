"""Writes a sweep's folder. Each file appears whole or not at all, so a kill does no harm."""

import shutil
import warnings
from collections.abc import Collection, Sequence
from contextlib import suppress
from pathlib import Path

from sumo_dp.errors import InputError, SumoDpError
from sumo_dp.estimation.public_folder import read_json
from sumo_dp.files.output import replacing, write_csv, write_json, write_text, writing
from sumo_dp.sweep.fingerprints import digest, program
from sumo_dp.sweep.grid import FORMAT, Grid
from sumo_dp.sweep.jobs import Job
from sumo_dp.sweep.results import MANIFEST, Sweep, read_score_file, run_path, score_path
from sumo_dp.sweep.tasks import Failure, Outcome

_TABLE, _SPARE_TABLE = "results.csv", "results-new.csv"
_OF_ONE_GRID = (MANIFEST, _TABLE, _SPARE_TABLE, "report.html", "figures", "tables")
_OURS = (*_OF_ONE_GRID, "scores", "references", "runs", "traffic", "earlier")


class Store:
    """The caller holds the folder's lock."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        if not (folder / MANIFEST).exists() and not (folder / "earlier" / MANIFEST).exists():
            for name in (name for name in _OURS if (folder / name).exists()):
                raise InputError(
                    f"{folder} holds {name}, but no sweep. Choose another folder for the output."
                )

    def begin(self, grid: Grid, jobs: Sequence[Job]) -> None:
        """Describe the grid. The table and report of a different one move to `earlier`."""
        manifest = {
            "format": FORMAT,
            "name": grid.settings.name,
            "seeds": list(grid.settings.seeds),
            "versions": program(),
            "sweep": grid.settings.model_dump(mode="json"),
            "runs": [
                {
                    "labels": job.point.labels,
                    "seed": job.seed,
                    "estimators": job.estimators,
                    "fingerprint": job.fingerprint,
                    "sensed": job.sensed,
                    "references": {kind: run.fingerprint for kind, run in job.references.items()},
                }
                for job in jobs
            ],
        }
        path, earlier = self.folder / MANIFEST, self.folder / "earlier"
        fresh = self.folder / f".next.{MANIFEST}"
        write_json(manifest, fresh)
        with writing(self.folder):
            if path.exists() and self._listed(path) != manifest["runs"]:
                shutil.rmtree(earlier, ignore_errors=True)
                earlier.mkdir(exist_ok=True)
                for name in _OF_ONE_GRID:
                    # What another program holds open is copied, if that is allowed, and stays.
                    with suppress(OSError):
                        shutil.move(self.folder / name, earlier / name)
            fresh.replace(path)
        self._drop_recordings_except({job.traffic.fingerprint for job in jobs})

    def is_done(self, job: Job) -> bool:
        """A run that failed is not done: its cause may have passed."""
        return "summary" in read_score_file(self.folder, job.fingerprint, job.is_reference)

    def is_kept(self, job: Job) -> bool:
        return run_path(self.folder, job.fingerprint).is_dir() and self.is_done(job)

    def save(self, job: Job, outcome: Outcome | Failure) -> None:
        path = score_path(self.folder, job.fingerprint, job.is_reference)
        if isinstance(outcome, Failure):
            if not self.is_done(job):
                failure = {"error": outcome.reason, "traceback": outcome.traceback}
                write_json({"format": FORMAT} | failure, path)
            return
        if outcome.files:
            self._save_run(job, outcome)
        write_json({"format": FORMAT, "summary": outcome.summary, "privacy": outcome.privacy}, path)

    def recording(self, fingerprint: str) -> bytes | None:
        """A stored recording, if its content still matches the digest in its name."""
        for path in self.folder.glob(f"traffic/{fingerprint}.*"):
            if path.suffix[1:] == digest(content := path.read_bytes()):
                return content
        return None

    def has_recording(self, fingerprint: str) -> bool:
        return any(self.folder.glob(f"traffic/{fingerprint}.*"))

    def save_recording(self, fingerprint: str, content: bytes) -> None:
        with replacing(self.folder / "traffic" / f"{fingerprint}.{digest(content)}") as scratch:
            scratch.write_bytes(content)

    def refresh(self) -> None:
        """Bring results.csv up to date, unless it cannot be written just now."""
        with suppress(SumoDpError):
            write_csv(Sweep(self.folder).results, self.folder / _TABLE)

    def export(self) -> Sweep:
        """Write the final table: beside results.csv, if another program holds that open."""
        sweep, spare = Sweep(self.folder), self.folder / _SPARE_TABLE
        try:
            write_csv(sweep.results, self.folder / _TABLE)
        except SumoDpError:
            with suppress(SumoDpError):
                write_csv(sweep.results, spare)
                sweep.table = spare
            where = f"The whole table is in {spare}." if sweep.table == spare else "No run is lost."
            warnings.warn(
                f"{self.folder / _TABLE} cannot be replaced, and is out of date. {where} Close any "
                "program that has it open, and run the sweep again to bring it up to date.",
                stacklevel=1,
            )
        else:
            with suppress(OSError):
                spare.unlink()
        return sweep

    def _save_run(self, job: Job, outcome: Outcome) -> None:
        folder = run_path(self.folder, job.fingerprint)
        scratch = folder.with_name(".unfinished")
        with writing(folder):
            shutil.rmtree(scratch, ignore_errors=True)
            for name, content in outcome.files.items():
                (scratch / name).parent.mkdir(parents=True, exist_ok=True)
                (scratch / name).write_bytes(content)
            # The worker's copy names its own scratch files, and this one the user's.
            scenario = job.resolved.changed({"seed": job.seed})
            write_text(scenario.to_toml(), scratch / "scenario.toml")
            shutil.rmtree(folder, ignore_errors=True)
            scratch.rename(folder)

    def _drop_recordings_except(self, wanted: Collection[str]) -> None:
        with writing(self.folder):
            for path in self.folder.glob("traffic/*"):
                if path.stem not in wanted:
                    path.unlink()

    @staticmethod
    def _listed(path: Path) -> object:
        try:
            return read_json(path).get("runs")
        except InputError:
            return None
