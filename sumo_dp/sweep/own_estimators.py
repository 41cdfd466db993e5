"""Users' estimators, packed so that they can be fingerprinted and sent to workers.

One that `estimators.use` names travels as its source. A class from a script or a notebook may have
no file, so it travels as a pickle, with whatever of the user's it refers to.
"""

import io
import pickle
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from types import CodeType
from typing import Any

import cloudpickle

from sumo_dp.errors import InputError
from sumo_dp.estimation.estimators.own.factories import own_factories
from sumo_dp.estimation.estimators.own.importing import load
from sumo_dp.estimation.estimators.own.naming import Address
from sumo_dp.estimation.estimators.own.sources import (
    NEVER_THE_USERS,
    Code,
    is_installed,
    on_the_path,
    read_code,
)
from sumo_dp.estimation.estimators.settings import EstimatorSettings
from sumo_dp.estimation.interface import EstimatorFactory
from sumo_dp.sweep.fingerprints import digest


@dataclass(frozen=True)
class Pickled:
    content: bytes
    digest: str


Packed = dict[str, Code | Pickled]


class OwnEstimators:
    """Reads each estimator once, so that what is fingerprinted is what the workers get."""

    def __init__(self, extra: Mapping[str, EstimatorFactory]) -> None:
        self._extra = extra
        self._pickled = {name: _pickled(name, factory) for name, factory in extra.items()}
        self._read: dict[Address, Code | Pickled] = {}

    def pack(self, settings: EstimatorSettings) -> Packed:
        """Raises InputError for one that cannot be imported, or does not take its options."""
        named = {name: at for name, at in settings.own.items() if name not in self._extra}
        for name, address in named.items():
            if address not in self._read:
                code = read_code(address)
                self._read[address] = code if code.sources else _pickled(name, load(code))
        packed = {name: self._read[address] for name, address in named.items()}
        own_factories(settings, unpack_estimators(packed) | dict(self._extra))
        return packed | self._pickled


def unpack_estimators(packed: Packed) -> dict[str, EstimatorFactory]:
    return {
        name: load(each) if isinstance(each, Code) else pickle.loads(each.content)
        for name, each in packed.items()
    }


def _pickled(name: str, factory: Any) -> Pickled:
    try:
        with _users_modules_by_value():
            content = cloudpickle.dumps(factory)
            _Essence(essence := io.BytesIO()).dump(factory)
    except Exception as error:
        raise InputError(
            f"{name} cannot be sent to the workers ({error}). Open such things in its __init__, "
            "or put it in a file and name it in estimators.use."
        ) from None
    # A class from an installed package is pickled as no more than its name.
    home = getattr(factory, "__module__", None) or "__main__"
    file = getattr(sys.modules.get(home), "__file__", None)
    if file and is_installed(Path(file)) and (code := on_the_path(Address(name, home, ""))):
        essence.write(code.digest.encode())
    return Pickled(content, digest(essence.getvalue()))


@contextmanager
def _users_modules_by_value() -> Iterator[None]:
    """Workers cannot import them. A package with compiled parts has to be installed there."""
    files = {
        name: Path(file)
        for name, module in list(sys.modules.items())
        if isinstance(file := getattr(module, "__dict__", {}).get("__file__"), str)
        and name == module.__name__
    }
    left = NEVER_THE_USERS | {n.partition(".")[0] for n, f in files.items() if f.suffix != ".py"}
    left |= {name for name, file in files.items() if "." not in name and is_installed(file)}
    already = cloudpickle.list_registry_pickle_by_value()
    modules = [sys.modules[n] for n in files.keys() - already if n.partition(".")[0] not in left]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


class _Essence(cloudpickle.Pickler):
    """A pickle to digest and never to load, without what differs between two starts of Python.

    That is the order of sets, the random mark on each class, and where the code stands.
    """

    def persistent_id(self, value: Any) -> str | None:
        if isinstance(value, set | frozenset):
            return repr(sorted(map(repr, value)))
        return None

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):
            names = value.co_names, value.co_varnames, value.co_freevars
            return tuple, ((value.co_code, value.co_exceptiontable, value.co_consts, repr(names)),)
        reduced = super().reducer_override(value)
        if reduced is NotImplemented or len(reduced) < 3:
            return reduced
        if isinstance(value, type):
            members = reduced[2][0]
            skipped = "__firstlineno__", "__slotnames__"
            state = {key: members[key] for key in sorted(members) if key not in skipped}
            return tuple, ((value.__name__, value.__bases__),), state
        return tuple, ((value.__code__,),), reduced[2]
