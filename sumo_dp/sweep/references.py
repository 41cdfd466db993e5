"""The two references of a point: the same sensors with no privacy, and no data at all."""

from sumo_dp.experiment.scenario import Scenario, value_of

NO_PRIVACY, NO_DATA = "no_privacy", "no_data"
BLIND = "open_loop"
"""The estimator that reads no release."""
_WHICH_SENSORS = ("sensors.probes.enabled", "sensors.trip_lines.count")
"""A mechanism may choose these. It also chooses intervals and zones, but only to meet its noise."""


def without_privacy(given: Scenario, resolved: Scenario) -> Scenario:
    """It keeps none of the privacy settings, so points that differ only in those share it."""
    tables = given.model_dump(exclude_unset=True) | {"privacy": {"mechanism": "none"}}
    sensors = {key: value_of(resolved, key) for key in _WHICH_SENSORS}
    return Scenario.model_validate(tables).changed(sensors)


def without_data(scenario: Scenario) -> Scenario:
    """It keeps only what the blind estimator reads of the bank's settings."""
    bank = scenario.estimators.model_dump(include={"seed", "section_cells"}) | {"use": [BLIND]}
    return Scenario.model_validate(scenario.model_dump(exclude_unset=True) | {"estimators": bank})
