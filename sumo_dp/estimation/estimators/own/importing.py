"""Imports an estimator from the sources that were read, so that what runs is what was digested.

Each version of the code becomes a package of its own. An edit thus takes effect in a notebook or on
a long-lived worker, and a user's `utils.py` hides nobody else's.
"""

import builtins
import linecache
import os
import sys
from collections.abc import Sequence
from functools import cache, reduce
from importlib import import_module
from importlib.abc import MetaPathFinder, SourceLoader
from importlib.machinery import ModuleSpec
from importlib.util import spec_from_loader
from types import ModuleType
from typing import Any
from zlib import crc32

from sumo_dp.errors import InputError
from sumo_dp.estimation.estimators.own.naming import Address
from sumo_dp.estimation.estimators.own.sources import NEVER_THE_USERS, Code, Source, on_the_path
from sumo_dp.estimation.estimators.own.tracebacks import users_traceback

_packages: set[str] = set()
_being_imported: set[str] = set()


class CannotImportError(InputError):
    def __init__(self, reason: str, traceback: str = "") -> None:
        super().__init__(f"{reason}\n{traceback}".rstrip())
        self.reason, self.traceback = reason, traceback


def load(code: Code) -> Any:
    """The class, or other factory, that the code's address names."""
    address = code.address
    if code.digest in _being_imported:
        raise InputError(
            f"Importing {address.place} starts a run that imports it again. Put that part under "
            '`if __name__ == "__main__":`, or pass the class itself as `estimators=`.'
        )
    _being_imported.add(code.digest)
    try:
        module = _module(code)
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        reason = f"{address.place} cannot be imported: {type(error).__name__}: {error}"
        raise CannotImportError(reason, users_traceback(error)) from None
    finally:
        _being_imported.remove(code.digest)
    try:
        return reduce(getattr, address.attribute.split("."), module)
    except AttributeError:
        offered = [name for name, value in vars(module).items() if hasattr(value, "step")]
        remedy = f"Use {' or '.join(offered)}." if offered else "Name a class with a step method."
        raise InputError(f"{address.place} has no {address.attribute}. {remedy}") from None


def _module(code: Code) -> ModuleType:
    if not code.sources or (not code.address.file and _first_seen(code.address) == code.digest):
        return import_module(code.module)
    # A copy in another folder is another package, since it may read what lies beside it.
    package = f"_own_{code.digest}_{crc32(os.fsencode(code.sources[code.module].path)):x}"
    if package not in _packages:
        _packages.add(package)
        sys.meta_path.insert(0, _Finder(package, code))
    return import_module(f"{package}.{code.module}")


@cache
def _first_seen(address: Address) -> str | None:
    """The digest of this machine's own copy of a module, as `import` will hold on to it."""
    return code.digest if (code := on_the_path(address)) else None


class _Finder(MetaPathFinder):
    """Serves the code's modules as members of `package`."""

    def __init__(self, package: str, code: Code) -> None:
        self._package = package
        self._sources = {f"{package}.{name}": source for name, source in code.sources.items()}
        self._tops = {name.partition(".")[0] for name in code.sources} - NEVER_THE_USERS

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if source := self._sources.get(name):
            return spec_from_loader(name, _Loader(source, self._import))
        if any(known.startswith(f"{name}.") for known in self._sources):
            return ModuleSpec(name, None, is_package=True)
        return None

    def _import(
        self,
        name: str,
        globals: Any = None,
        locals: Any = None,
        fromlist: Sequence[str] = (),
        level: int = 0,
    ) -> ModuleType:
        """`import`, with the user's own modules taken from this package."""
        if not level and name.partition(".")[0] in self._tops:
            globals, level = {"__package__": self._package}, 1
        return builtins.__import__(name, globals, locals, fromlist, level)


class _Loader(SourceLoader):
    def __init__(self, source: Source, importer: Any) -> None:
        self._source, self._importer = source, importer

    def get_filename(self, fullname: str) -> str:
        return self._source.path

    def get_data(self, path: str) -> bytes:
        return self._source.text

    def exec_module(self, module: ModuleType) -> None:
        linecache.cache.pop(self._source.path, None)
        vars(module)["__builtins__"] = vars(builtins) | {"__import__": self._importer}
        super().exec_module(module)
