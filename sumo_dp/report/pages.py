"""Self-contained HTML pages. Every value is escaped, and a page may load nothing from outside."""

from importlib.resources import files
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from sumo_dp.files.output import write_text

_TEMPLATES = Environment(
    loader=PackageLoader("sumo_dp.report"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def render(template: str, **values: Any) -> str:
    return _TEMPLATES.get_template(template).render(**values)


def source_of(name: str) -> str:
    """A file among the templates, as it stands."""
    return (files("sumo_dp.report") / "templates" / name).read_text(encoding="utf-8")


def write_page(template: str, path: Path, **values: Any) -> None:
    write_text(render(template, **values), path)
