"""From a scenario to its result."""

import os
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from dispatch_core._analysis.diagnostics import diagnose
from dispatch_core._analysis.results import Result, Run
from dispatch_core._analysis.scores import Ledger
from dispatch_core._engine import loop
from dispatch_core._errors import DispatchError
from dispatch_core._grid.dispatch import Day, batch
from dispatch_core._scenario.kinds import DefenceSpec
from dispatch_core._scenario.loading import load_scenario
from dispatch_core._scenario.schema import Scenario


def simulate(
    scenario: Scenario | str | os.PathLike[str] | Mapping[str, Any], progress: Callable[[float], None] | None = None
) -> Result:
    """Run every defence of a scenario, or of anything that `load_scenario` takes, on the same demand and wind.

    `progress` is called now and then with the fraction done.
    """
    if not isinstance(scenario, Scenario):
        scenario = load_scenario(scenario)
    day = Day.of(scenario)
    observe = progress and progress_observer(scenario, len(scenario.defences), progress)
    runs = [run_defence(scenario, day, defence, observe) for defence in scenario.defences]
    return Result(scenario, day, dict(zip(scenario.labels, runs, strict=True)), diagnose(scenario, day))


def run_defence(scenario: Scenario, day: Day, defence: DefenceSpec, observe: loop.Observer | None = None) -> Run:
    """One defence's run through the scenario's day."""
    trajectory = loop.run(batch([day], [scenario.algorithm]), scenario.attacks, defence, observe)
    power, dual = trajectory.power[:, :, 0, 0], trajectory.dual[:, :, 0, 0]
    if not np.isfinite(dual).all():
        step = np.isfinite(dual).all(axis=1).argmin() - 1
        raise DispatchError(
            f'defence "{defence.kind}", step {step}: it returned NaN or infinity. Make combine return finite values.'
        )
    ledger = Ledger.of(day, power)
    return Run(power, dual, ledger.scores(scenario.step_minutes), ledger, trajectory.cuts)


def progress_observer(scenario: Scenario, runs: int, report: Callable[[float], None]) -> loop.Observer:
    """An observer that reports the fraction done of that many runs, about 200 times in all."""
    rounds, done = runs * scenario.steps * scenario.algorithm.rounds, 0

    def observe(*_: object) -> None:
        nonlocal done
        done += 1
        if done == rounds or done % (rounds // 200 + 1) == 0:
            report(done / rounds)

    return observe
