"""The present interface, one fact a line: `python -m tests.compatibility.promises`.

promises.txt holds the lines that were released. Add the new ones to it, and never remove one.
"""

import inspect
from typing import Literal, get_args, get_origin

import typer

import sumo_dp
from sumo_dp.cli.main import app
from sumo_dp.files.toml import keys_of
from sumo_dp.plugin.attachment import Plugin
from sumo_dp.sweep.grid import SweepSettings
from sumo_dp.tracks.settings import PredictionSettings, SmoothingSettings

BUILT_BY_USERS = ("Estimate", "GuiOptions", "Release", "Run", "Sweep")
METHODS = (
    *(sumo_dp.Estimator.step, Plugin.cell_at, Plugin.cells_of),
    *(sumo_dp.Scenario.changed, sumo_dp.Scenario.to_toml, sumo_dp.Sweep.kept_runs),
)


def python_names():
    for name in sumo_dp.__all__:
        yield f"python {name}"
        found = getattr(sumo_dp, name)
        if name in BUILT_BY_USERS or not inspect.isclass(found):
            yield from _signature(name, found)
    for method in METHODS:
        yield from _signature(method.__qualname__, method)


def _signature(name, function):
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    required = [p.name for p in parameters if p.default is p.empty]
    yield f"python {name} requires ({', '.join(required)})"
    for place, parameter in enumerate(parameters):
        if parameter.kind is not parameter.POSITIONAL_ONLY:
            plain = parameter.default is None or isinstance(parameter.default, str | int | float)
            yield f"python {name} takes {parameter.name}={repr(parameter.default) * plain}"
        if parameter.kind is not parameter.KEYWORD_ONLY:
            yield f"python {name} takes {parameter.name} at {place}"


def commands(command=None, name="sumo-dp"):
    command = command or typer.main.get_command(app)
    required = [parameter for parameter in command.params if parameter.required]
    spelt = [p.opts[0] if p.param_type_name == "option" else "ARGUMENT" for p in required]
    yield f"{name} requires ({', '.join(spelt)})"
    for parameter in command.params:
        if parameter.param_type_name == "option":
            value = "" if parameter.is_flag else " VALUE" + "..." * parameter.multiple
            yield from (f"{name} {flag}{value}" for flag in parameter.opts)
        else:
            yield f"{name} ARGUMENT{'...' * (parameter.nargs == -1)}"
    for word, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{name} {word}")


def settings():
    files = {
        "scenario": sumo_dp.Scenario,
        "sweep": SweepSettings,
        "smooth": SmoothingSettings,
        "predict": PredictionSettings,
    }
    for name, model in files.items():
        for key, field in keys_of(model):
            yield f"{name} {key}"
            yield from (f"{name} {key} = {choice!r}" for choice in _choices(field.annotation))


def _choices(kind):
    if get_origin(kind) is Literal:
        return get_args(kind)
    return [choice for inner in get_args(kind) for choice in _choices(inner)]


def promises():
    return [*python_names(), *commands(), *settings()]


if __name__ == "__main__":
    print(*promises(), sep="\n")
