"""Turns the settings of the bank into a factory for each estimator."""

import inspect
import warnings
from collections.abc import Mapping
from functools import partial
from typing import Any

from sumo_dp.errors import InputError
from sumo_dp.estimation.estimators import ESTIMATORS
from sumo_dp.estimation.estimators.own.importing import load
from sumo_dp.estimation.estimators.own.sources import read_code
from sumo_dp.estimation.estimators.settings import EstimatorSettings
from sumo_dp.estimation.interface import EstimatorFactory


def factories_of(
    settings: EstimatorSettings, extra: Mapping[str, EstimatorFactory]
) -> dict[str, EstimatorFactory]:
    """Those of `estimators.use`, then `extra`, which also take the place of their namesakes."""
    own = own_factories(settings, extra)
    return {name: own[name] if name in own else ESTIMATORS[name] for name in settings.names} | own


def own_factories(
    settings: EstimatorSettings, extra: Mapping[str, EstimatorFactory]
) -> dict[str, EstimatorFactory]:
    """The user's estimators with their options. This imports the code that `use` names."""
    named = {name: load(read_code(at)) for name, at in settings.own.items() if name not in extra}
    factories = named | dict(extra)
    configured = settings.options.keys() | settings.files.keys()
    if (stray := configured - factories.keys()) and (bare := factories.keys() - configured):
        warnings.warn(
            f"There are options for {min(stray)}, which is not in the bank, and none for "
            f"{min(bare)}. If they are meant for it, use that name.",
            stacklevel=1,
        )
    for name in factories.keys() & (configured | named.keys()):
        files = settings.files.get(name, {})
        for key, path in files.items():
            if not path.exists():
                raise InputError(f"estimators.files.{name}.{key}: {path} does not exist.")
        options = settings.options.get(name, {}) | files
        _check_call(name, factories[name], options)
        factories[name] = partial(factories[name], **options)
    return factories


def _check_call(name: str, factory: Any, options: Mapping[str, Any]) -> None:
    if not callable(factory) or (inspect.isclass(factory) and not hasattr(factory, "step")):
        raise InputError(f"{name} is no estimator. Name a class with step(time, releases).")
    try:
        signature = inspect.signature(factory)
    except ValueError:  # compiled code may not tell
        return
    try:
        signature.bind_partial(None)
    except TypeError:
        raise InputError(
            f"{name} is called with the context, and takes no such argument. Give it "
            "__init__(self, context)."
        ) from None
    try:
        signature.bind_partial(None, **options)
        signature.bind(None, **options)
    except TypeError as error:
        known = ", ".join(list(signature.parameters)[1:])
        remedy = f"Its options are: {known}." if known else "It takes no options."
        raise InputError(f"estimators.options.{name}: {error}. {remedy}") from None
