"""Simulations for the dashboard. Runs are cached one defence at a time, for all viewers, in bounded memory."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Condition
from typing import Any

import streamlit as st
from cachetools import LRUCache, cached

from dispatch_core import Result, Run, Scenario
from dispatch_core._analysis.diagnostics import defence_findings, grid_findings
from dispatch_core._analysis.simulation import progress_observer, run_defence
from dispatch_core._grid.dispatch import Day
from dispatch_core._limits import MB
from dispatch_core._scenario.kinds import DefenceSpec
from dispatch_core._scenario.schema import fingerprint

Report = Callable[[float], None]

_QUIET_SECONDS = 0.7


def _weight(day: Day) -> int:
    """Roughly the bytes of a day, with a floor so that small ones do not pile up by the thousand."""
    return 10 * day.grid.honest.size + 100 * len(day.demand) + 40 * len(day.grid.network.sender) + MB // 10


def _key(key: str, *_: Any) -> str:
    return key


@cached(LRUCache(100 * MB, getsizeof=lambda entry: _weight(entry[0])), key=_key, condition=Condition())
def _day(key: str, scenario: Scenario) -> tuple[Day, list[str]]:
    day = Day.of(scenario)
    return day, grid_findings(scenario, day)


# A run keeps its day alive, and holds two arrays of the size of the day's largest.
@cached(LRUCache(300 * MB, getsizeof=lambda run: 3 * _weight(run._ledger.day)), key=_key, condition=Condition())
def _run(key: str, scenario: Scenario, day: Day, defence: DefenceSpec, report: Report) -> Run:
    return run_defence(scenario, day, defence, progress_observer(scenario, 1, report))


def _numbers_key(scenario: Scenario) -> str:
    return fingerprint(scenario, without={"defences", "name"})


def findings(scenario: Scenario) -> list[str]:
    """The scenario's diagnostics, without running its defences."""
    day, general = _day(_numbers_key(scenario), scenario)
    return general + defence_findings(scenario, day)


def simulate(scenario: Scenario, report: Report = lambda _: None) -> Result:
    """The same result as `dispatch_core.simulate`."""
    key, count, runs = _numbers_key(scenario), len(scenario.defences), {}
    day, general = _day(key, scenario)
    for done, (label, defence) in enumerate(zip(scenario.labels, scenario.defences, strict=True)):

        def report_part(fraction: float, done: int = done) -> None:
            report((done + fraction) / count)

        runs[label] = _run(key + defence.model_dump_json(exclude={"label"}), scenario, day, defence, report_part)
    return Result(scenario, day, runs, general + defence_findings(scenario, day))


@contextmanager
def progress(title: str) -> Iterator[Report]:
    """A bar that floats over the page once work turns out slow. Drawing it also lets Streamlit drop outdated work."""
    slot, due = st.container(key=f"lab-progress-{title.split()[0]}").empty(), time.monotonic() + _QUIET_SECONDS

    def report(fraction: float) -> None:
        nonlocal due
        if time.monotonic() > due:
            due = time.monotonic() + 0.2
            slot.progress(min(fraction, 1.0), title)

    yield report
    slot.empty()
