"""Economic dispatch under Byzantine attack.

The names in `__all__` are the public interface. Modules and members that start with an underscore may change.
"""

from dispatch_core._analysis.allocation import Allocation, allocate
from dispatch_core._analysis.results import Result, Run
from dispatch_core._analysis.simulation import simulate
from dispatch_core._attacks.base import Attack, View
from dispatch_core._defences.base import BoundedDefence, Defence
from dispatch_core._defences.inbox import Inbox
from dispatch_core._defences.single import aggregate
from dispatch_core._errors import DispatchError
from dispatch_core._scenario.loading import load_scenario
from dispatch_core._scenario.schema import Scenario

__all__ = [
    "Allocation",
    "Attack",
    "BoundedDefence",
    "Defence",
    "DispatchError",
    "Inbox",
    "Result",
    "Run",
    "Scenario",
    "View",
    "aggregate",
    "allocate",
    "load_scenario",
    "simulate",
]
