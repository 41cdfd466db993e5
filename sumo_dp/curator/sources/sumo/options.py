"""Further SUMO arguments from a scenario, checked so that they cannot fight our own."""

import re
from collections.abc import Sequence

from sumo_dp.curator.sources.sumo.command import is_output
from sumo_dp.curator.sources.sumo.sumocfg import full_name
from sumo_dp.errors import InputError

_IN_THE_CONFIGURATION = "Files are named in the SUMO configuration. Put it there."
_OURS = "sumo-dp sets it. Remove it."
_REMEDIES = {
    **dict.fromkeys(("seed", "srand", "random", "abs-rand"), "Set the scenario's seed instead."),
    "begin": "Set time.begin instead.",
    "end": "Set time.end instead.",
    "scale": "Set source.demand_scale instead.",
    "mesosim": "It gives vehicles no lane or position. Remove it.",
    **dict.fromkeys(("load-state", "configuration"), _IN_THE_CONFIGURATION),
    **dict.fromkeys(("remote-port", "num-clients", "output-prefix", "output-suffix"), _OURS),
    **dict.fromkeys(("error-log", "help", "version", "precision", "verbose"), _OURS),
}
_OPTION = re.compile(r"--?([A-Za-z][\w.-]*)(?:=(.*))?")


def parse_options(arguments: Sequence[str]) -> dict[str, str]:
    """Each option's full name and value, from `--name value`, `--name=value` or a bare `--flag`."""
    options: dict[str, str] = {}
    awaiting = None
    for word in (word for argument in arguments for word in argument.split()):
        if match := _OPTION.fullmatch(word):
            name = full_name(match[1])
            if remedy := _remedy(name):
                raise InputError(f"source.options cannot hold {word}. {remedy}")
            if name in options:
                raise InputError(f"source.options has --{name} twice. Remove one.")
            options[name] = "true" if match[2] is None else match[2]
            awaiting = name if match[2] is None else None
        elif awaiting:
            options[awaiting], awaiting = word, None
        else:
            raise InputError(
                f"in source.options, {word!r} follows no option. "
                'Write them as for SUMO, such as ["--time-to-teleport", "600"].'
            )
    return options


def _remedy(name: str) -> str | None:
    if name in _REMEDIES:
        return _REMEDIES[name]
    if is_output(name) or name.startswith(("fcd-output.", "device.fcd.", "save-")):
        return "SUMO's outputs are not kept. Remove it; output.traffic saves the trajectories."
    if name.endswith(("-file", "-files")):
        return _IN_THE_CONFIGURATION
    return "Write the option's long name." if len(name) == 1 else None
