"""The base of every table of settings."""

import os
from pathlib import Path
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ConfigDict, ValidationInfo, field_validator

from sumo_dp.spelling import kinds_of, respelt


class Settings(BaseModel):
    """Immutable, strict about unknown keys, and documented by each field's docstring."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True
    )

    @field_validator("*", mode="before")
    @classmethod
    def _as_people_write_it(cls, value: Any, info: ValidationInfo) -> Any:
        """One value, or words between commas, may stand for a list. `true` is not a number."""
        annotation: Any = cls.model_fields[info.field_name or ""].annotation
        kinds = kinds_of(annotation)
        if isinstance(value, bool) and bool not in kinds:
            raise ValueError("It should not be true or false")
        if len(kinds) == 1 and get_origin(kinds[0]) in (tuple, list):
            if isinstance(value, str) and Path not in get_args(kinds[0]):
                value = [word.strip() for word in value.split(",") if word.strip()]
            elif isinstance(value, str | Path | int | float):
                value = [value]
        return respelt(value, annotation, info.field_name or "")

    @field_validator("*", mode="after")
    @classmethod
    def _paths_from_the_file(cls, value: Any, info: ValidationInfo) -> Any:
        """Paths are relative to the context's `folder`, where there is one."""
        folder = (info.context or {}).get("folder")

        def absolute(item: Any) -> Any:
            if folder is None or not isinstance(item, Path):
                return item
            if "\0" in str(item):
                raise ValueError("A path cannot hold a zero byte")
            return Path(os.path.realpath(folder / os.path.expanduser(item)))  # noqa: PTH111

        return tuple(map(absolute, value)) if isinstance(value, tuple) else absolute(value)
