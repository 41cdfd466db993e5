"""Reads the source of an estimator and of the user's modules that it imports. Runs none of it."""

import ast
import hashlib
import site
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from importlib.machinery import PathFinder
from importlib.util import find_spec, resolve_name
from pathlib import Path

from sumo_dp.errors import InputError
from sumo_dp.estimation.estimators.own.naming import Address

NEVER_THE_USERS = {"sumo_dp", "__main__", *sys.stdlib_module_names}


@dataclass(frozen=True)
class Source:
    """One module. Its `path` is where the user has it, and is what a traceback shows."""

    path: str
    text: bytes


@dataclass(frozen=True)
class Code:
    """All that it takes to import `address` on any machine, apart from installed libraries."""

    address: Address
    module: str
    sources: Mapping[str, Source]

    @property
    def digest(self) -> str:
        """It follows the text, wherever that lies and whatever its line endings."""
        texts = {name: each.text.replace(b"\r\n", b"\n") for name, each in self.sources.items()}
        content = repr((self.module, self.address.attribute, sorted(texts.items())))
        return hashlib.sha256(content.encode()).hexdigest()[:20]


def read_code(address: Address) -> Code:
    """A module is sought on Python's path, and then in the working folder."""
    if path := address.file:
        if not path.is_file():
            raise InputError(
                f"estimators.use names {path}, which is no file. A path starts from the file that "
                "holds it, or on the command line from the working folder."
            )
        root, parts = path.parent, [path.stem.replace(".", "_")]
        while (root / "__init__.py").is_file() and root.name.isidentifier():
            root, parts = root.parent, [root.name, *parts]
        module = ".".join(parts).removesuffix(".__init__")
        return Code(address, module, _sources(module, path, root))
    if code := on_the_path(address) or _below(Path.cwd(), address):
        return code
    raise InputError(
        f"estimators.use names the module {address.place}, which Python cannot find. Install it, "
        f"or give its file, as in FILE.py:{address.attribute}."
    )


def on_the_path(address: Address) -> Code | None:
    """The code that `import` would find. Ours, and a compiled module, have no sources."""
    top = address.place.partition(".")[0]
    if top in NEVER_THE_USERS:
        return Code(address, address.place, {})
    try:
        spec = find_spec(top)
    except ValueError:  # a module that was made in memory
        return Code(address, address.place, {})
    if spec is None:
        return None
    places = spec.submodule_search_locations or [spec.origin or ""]
    found = (_below(Path(place).parent, address) for place in places)
    return next(filter(None, found), Code(address, address.place, {}))


def is_installed(path: Path) -> bool:
    """Whether it lies among Python's libraries, and not among the user's files."""
    folders = *site.getsitepackages(), site.getusersitepackages(), sysconfig.get_path("stdlib")
    return any(path.resolve().is_relative_to(Path(folder).resolve()) for folder in folders)


def _below(root: Path, address: Address) -> Code | None:
    path = _file_of(address.place, root)
    return Code(address, address.place, _sources(address.place, path, root)) if path else None


def _sources(module: str, path: Path, root: Path) -> dict[str, Source]:
    """Beside an installed package lie other people's, so there only its own modules count."""
    only = module.partition(".")[0] if is_installed(root) else None
    sources: dict[str, Source] = {}
    waiting = [(module, path)]
    while waiting:
        name, path = waiting.pop()
        if name in sources:
            continue
        try:
            sources[name] = Source(str(path), path.read_bytes())
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from None
        package = name if path.name == "__init__.py" else name.rpartition(".")[0]
        for imported in (package, *_imports(sources[name].text, package)):
            parts = imported.split(".")
            if parts[0] and parts[0] not in NEVER_THE_USERS and only in (None, parts[0]):
                names = (".".join(parts[: count + 1]) for count in range(len(parts)))
                waiting += [(each, file) for each in names if (file := _file_of(each, root))]
    return sources


def _file_of(module: str, root: Path) -> Path | None:
    """As for `import`, a folder with no `__init__.py` gives way to a library of its name."""
    top = module.partition(".")[0]
    is_bare = "." in module and not (root / top / "__init__.py").is_file()
    if is_bare and (library := PathFinder.find_spec(top)) and library.origin:
        return None
    path = root.joinpath(*module.split("."))
    files = path / "__init__.py", path.with_name(f"{path.name}.py")
    return next((file for file in files if file.is_file()), None)


def _imports(text: bytes, package: str) -> Iterator[str]:
    """Every name that may be a module. A fault in the text shows when it is imported."""
    try:
        tree = ast.parse(text)
    except (SyntaxError, ValueError):
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            with suppress(ImportError):
                base = resolve_name("." * node.level + (node.module or ""), package)
                yield from (f"{base}.{alias.name}" for alias in node.names)
