"""The paths and names of earlier releases, which keep working.

An old module is a view of its successor. Nothing is imported until a program asks for it.
"""

import sys
from collections.abc import Sequence
from functools import cache
from importlib import import_module, util
from importlib.machinery import ModuleSpec
from operator import attrgetter
from types import CodeType, ModuleType
from typing import Any

ALIASES = {
    "calibration.rewrite": "experiment.rewrite",
    "estimators": "estimation.estimators",
    "estimators.horizon_qp": "estimation.estimators.mhe.horizon_qp",
    "estimators.interface": "estimation.interface",
    "estimators.meso": "estimation.estimators.meso.estimator",
    "estimators.meso_analysis": "estimation.estimators.meso.analysis",
    "estimators.meso_diagram": "estimation.estimators.meso.diagram",
    "estimators.meso_settings": "estimation.estimators.meso.settings",
    "estimators.mhe": "estimation.estimators.mhe.estimator",
    "estimators.surprise": "estimation.estimators.covariance_matching",
    "evaluation.audit_attack": "studies.audit.attack",
    "evaluation.audit_exposure": "studies.audit.exposure",
    "experiment.audit": "studies.audit.study",
    "experiment.audit_passes": "studies.audit.passes",
    "experiment.collector": "curator.collector",
    "experiment.design": "experiment.planning.defaults",
    "experiment.field_data": "experiment.planning.field.inputs",
    "experiment.field_design": "experiment.planning.field.defaults",
    "experiment.field_plan": "experiment.planning.field.source",
    "experiment.field_road": "experiment.planning.field.road",
    "experiment.field_starter": "starter.field",
    "experiment.health": "cli.health",
    "experiment.interrupts": "files.interrupts",
    "experiment.operator": "estimation.operator",
    "experiment.provenance": "experiment.planning.provenance",
    "experiment.public_folder": "estimation.public_folder",
    "experiment.reference": "report.settings_page",
    "experiment.starter": "starter.simulation",
    "experiment.timing": "experiment.planning.timing",
    "experiment.track_inputs": "studies.tracks.inputs",
    "experiment.track_ngsim": "studies.tracks.ngsim",
    "experiment.track_scenes": "studies.tracks.scenes",
    "experiment.track_scores": "studies.tracks.scores",
    "experiment.track_study": "studies.tracks.study",
    "experiment.versions": "versions",
    "forecast": "estimation.forecast",
    "models": "estimation.models",
    "models.averages": "estimation.observation.averages",
    "models.road_system": "estimation.estimators.road_system",
    "privacy": "curator.privacy",
    "privacy.bounded": "curator.privacy.mechanisms.bounded",
    "privacy.dwell": "curator.privacy.mechanisms.dwell",
    "privacy.mechanism": "curator.privacy.releaser",
    "privacy.restricted": "curator.privacy.mechanisms.restricted",
    "report.audit_page": "studies.audit.page",
    "report.track_figures": "studies.tracks.figures",
    "report.track_page": "studies.tracks.page",
    "sensors": "curator.sensors",
    "sensors.fleet": "curator.sensors.trips",
    "sources": "curator.sources",
    "sources.blocks": "curator.sources.replay.blocks",
    "sources.command": "curator.sources.sumo.command",
    "sources.fcd": "curator.sources.replay.fcd",
    "sources.field_align": "curator.sources.field.align",
    "sources.field_columns": "curator.sources.field.columns",
    "sources.field_detect": "curator.sources.field.detect",
    "sources.field_intervals": "curator.sources.field.intervals",
    "sources.field_loop_direction": "curator.sources.field.loop_direction",
    "sources.field_loop_faults": "curator.sources.field.loop_faults",
    "sources.field_loop_lanes": "curator.sources.field.loop_lanes",
    "sources.field_loop_settings": "curator.sources.field.loop_settings",
    "sources.field_loop_sumo": "curator.sources.field.loop_sumo",
    "sources.field_loop_tables": "curator.sources.field.loop_tables",
    "sources.field_loop_units": "curator.sources.field.loop_units",
    "sources.field_loops": "curator.sources.field.loops",
    "sources.field_trace_checks": "curator.sources.field.trace_checks",
    "sources.field_trace_tables": "curator.sources.field.trace_tables",
    "sources.field_traffic": "curator.sources.field.trace_source",
    "sources.fleet": "curator.sources.sumo.vehicle_types",
    "sources.live": "curator.sources.sumo.live",
    "sources.observer": "curator.sources.sumo.observer",
    "sources.padding": "curator.sources.replay.padding",
    "sources.recording": "curator.sources.replay.recording",
    "sources.replay": "curator.sources.replay.fcd_source",
    "sources.simulator": "curator.sources.sumo.simulator",
    "sources.stations": "curator.sources.sumo.stations",
    "sources.sumocfg": "curator.sources.sumo.sumocfg",
    "sources.trajectories": "curator.sources.field.traces",
    "estimators.bank:FACTORIES": "estimation.estimators:ESTIMATORS",
    "estimators.bank:on_the_model": "estimation.estimators.model_based:on_the_model",
    "estimators.mhe:LinearMhe": "estimation.estimators.mhe.linear:LinearMhe",
    "estimators.filtering:carried": "estimation.estimators.covariances:propagate",
    "models.arz:Traffic": "estimation.models.arz:TrafficState",
    "models.system:Spread": "estimation.models.system:CovarianceRoot",
    "privacy.mechanism:BYPASS": "curator.privacy.calibration:BYPASS",
    "privacy.mechanism:Calibration": "curator.privacy.calibration:Calibration",
    "privacy.mechanism:Guarantee": "curator.privacy.calibration:Guarantee",
    "privacy.mechanism:Mechanism": "curator.privacy.releaser:Releaser",
    "privacy.mechanism:Stream": "curator.privacy.calibration:Stream",
    "sensors.fleet:Fleet": "curator.sensors.trips:TripRegister",
    "sensors.fleet:Sighting": "curator.sensors.trips:TripSnapshot",
    "sensors.tally:Channel": "curator.sensors.channel:Channel",
    "sources.fleet:Fleet": "curator.sources.sumo.vehicle_types:VehicleType",
    "sources.fleet:read_fleet": "curator.sources.sumo.vehicle_types:mean_vehicle_type",
    "experiment.audit_passes:Traffic": "studies.audit.passes:Snapshots",
}
"""Old to new, below `sumo_dp`. A package stands for each of its modules that has no own row."""
_RENAMED_FIELDS = {"privacy.mechanism:Stream": {"allowance": "squared_allowance"}}
_PREFIX = "sumo_dp."


def install() -> None:
    """Let `import` find the old paths."""
    sys.meta_path.insert(0, _Importer())


def successor(old: str) -> str | None:
    """The module that took the place of an old one, both below `sumo_dp`."""
    package, dot, rest = old.partition(".")
    if old not in ALIASES and package in ALIASES:
        return ALIASES[package] + dot + rest
    return ALIASES.get(old)


class _Importer:
    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not (name.startswith(_PREFIX) and (new := successor(name.removeprefix(_PREFIX)))):
            return None
        if (found := util.find_spec(_PREFIX + new)) is None:
            return None
        is_package = found.submodule_search_locations is not None
        loader: Any = self
        return ModuleSpec(name, loader, loader_state=found, is_package=is_package)

    def create_module(self, spec: ModuleSpec) -> None:
        """Python's own kind of module will do."""

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__
        old = module.__name__.removeprefix(_PREFIX)
        new = import_module(module.__spec__.loader_state.name)

        def attribute(name: str) -> Any:
            if f"{old}:{name}" in ALIASES:
                return _renamed(f"{old}:{name}")
            if name.startswith("__") or isinstance(found := getattr(new, name), ModuleType):
                # A package's modules are then imported under their old paths too.
                raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
            return found

        moved = [key.partition(":")[2] for key in ALIASES if key.startswith(f"{old}:")]
        kept = [n for n, v in vars(new).items() if n[0] != "_" and not isinstance(v, ModuleType)]
        vars(module).update(__getattr__=attribute, __all__=[*kept, *moved], __doc__=new.__doc__)

    def get_code(self, name: str) -> CodeType:
        """For `python -m` with an old path."""
        spec = self.find_spec(name)
        assert spec
        code: CodeType = spec.loader_state.loader.get_code(spec.loader_state.name)
        return code


@cache
def _renamed(old: str) -> Any:
    """The object's successor. A class whose fields were renamed takes and gives the old ones."""
    module, _, name = ALIASES[old].partition(":")
    found = getattr(import_module(_PREFIX + module), name)
    if not (fields := _RENAMED_FIELDS.get(old)):
        return found

    def initialise(self: Any, *arguments: Any, **given: Any) -> None:
        renamed = {new: given.pop(field) for field, new in fields.items() if field in given}
        found.__init__(self, *arguments, **given | renamed)

    getters = {field: property(attrgetter(new)) for field, new in fields.items()}
    return type(name, (found,), {"__init__": initialise, **getters})
