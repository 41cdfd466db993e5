"""Chooses a run's clock, and checks that every interval is a whole number of model steps."""

import math
from collections.abc import Sequence

from sumo_dp.experiment.scenario import Scenario, fault
from sumo_dp.release.facts import Clock
from sumo_dp.units import TIME_TOLERANCE

MAX_TICKS = 2_000_000
ROUND_STEPS = (10, 6, 5, 4, 3, 2, 1, 0.5, 0.25, 0.2, 0.1)
_LONGEST_INTERVAL = 3600
"""Seconds. A shorter interval may be meant, and the run cut short for a trial."""
_OUTPUT_TIMES = 2000
_OUTPUT_ROWS = 100_000


def choose_clock(
    scenario: Scenario,
    begin: float,
    end: float,
    source_step: float,
    stable_step: float,
    cells: int,
    round_steps: Sequence[float] = ROUND_STEPS,
) -> Clock:
    """`source_step` is the source's own resolution, and `stable_step` the model's longest step."""
    if end <= begin:
        raise fault(scenario, f"time.end ({end:g}) must be later than time.begin ({begin:g}).")
    sensors = scenario.sensors
    intervals = {
        "time.output_interval_s": scenario.time.output_interval_s,
        "sensors.probes.interval_s": sensors.probes.interval_s,
        "sensors.probes.window_s": sensors.probes.window_s,
        "sensors.loops.interval_s": sensors.loops.interval_s,
        "sensors.trip_lines.interval_s": sensors.trip_lines.interval_s,
    }
    given = {key: value for key, value in intervals.items() if value}
    step = scenario.time.step_s or _longest_step(
        source_step, stable_step, [*given.values()], round_steps
    )
    if step > stable_step + TIME_TOLERANCE:
        raise fault(
            scenario,
            f"a step of {step:g} s is unstable on these cells, which allow {stable_step:.2f} s. "
            "Shorten time.step_s or lengthen road.cell_length_m.",
        )
    if not divides(source_step, step):
        raise fault(
            scenario, f"time.step_s must be a multiple of the source's step, {source_step:g} s."
        )
    for key, value in given.items():
        if not divides(step, value):
            raise fault(scenario, f"{key} must be a multiple of the model step, {step:g} s.")
        if value > max(end - begin, _LONGEST_INTERVAL):
            raise fault(
                scenario,
                f"{key} is {value:g} s, which is longer than the run. Give seconds, or write the "
                f'unit, as in "{value:g} ms".',
            )
    ticks = (end - begin) / step
    if not 1 - TIME_TOLERANCE <= ticks <= MAX_TICKS:
        raise fault(
            scenario,
            f"a run has 1 to {MAX_TICKS:,} steps, and this one has {ticks:,.1f}. Change time.end.",
        )
    every = math.ceil(max(ticks / _OUTPUT_TIMES, ticks * cells / _OUTPUT_ROWS))
    # A prime, so that output times do not fall in step with releases and flatter the scores.
    while every > 1 and (60 % every == 0 or any(every % n == 0 for n in range(2, every))):
        every += 1
    output_interval = scenario.time.output_interval_s or round(every * step, 6)
    if output_interval > end - begin + TIME_TOLERANCE:
        raise fault(scenario, "time.output_interval_s is longer than the run. Shorten it.")
    return Clock(begin, end, step, output_interval)


def divides(part: float, whole: float) -> bool:
    return whole >= part - TIME_TOLERANCE and abs(whole / part - round(whole / part)) < 1e-6


def _longest_step(
    source_step: float, stable_step: float, intervals: list[float], round_steps: Sequence[float]
) -> float:
    multiples = [round(n * source_step, 6) for n in range(int(stable_step / source_step), 0, -1)]
    fitting = (
        step
        for step in (*round_steps, *multiples)
        if step <= stable_step
        and divides(source_step, step)
        and all(divides(step, interval) for interval in intervals)
    )
    return float(next(fitting, source_step))
