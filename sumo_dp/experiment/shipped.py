"""The scenarios and networks that come with the package."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]


def shipped_folder(name: str) -> Path:
    """`scenarios` or `networks`: inside an installed wheel, or at the top of a checkout."""
    installed = _PACKAGE / "shipped" / name
    return installed if installed.is_dir() else _PACKAGE.parent / name


def shipped_scenarios() -> dict[str, Path]:
    return {path.stem: path for path in sorted(shipped_folder("scenarios").glob("*.toml"))}
