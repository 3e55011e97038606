import numpy as np
import pytest

import dispatch_core as dc

SIX = dc.load_scenario("six_stations").replace(steps=20)


# These name no kind of their own, so they stay out of the registers and are passed as objects.
class Trimmed(dc.BoundedDefence):
    def combine(self, inbox):
        kept = np.sort(inbox.received, axis=0)[inbox.bound : len(inbox.received) - inbox.bound]
        return (inbox.own + kept.sum(axis=0)) / (1 + len(kept))


class Frozen(dc.Attack):
    def message(self, view):
        return view.memory.setdefault("first", view.truth)


class Forgetful(dc.Attack):
    def message(self, view):
        pass


class Flat(dc.Defence):
    def combine(self, inbox):
        return inbox.values.mean()


def test_a_bounded_defence_of_ones_own_gets_a_plain_bound_and_equals_the_built_in_one():
    result = dc.simulate(SIX.replace(defences=[Trimmed(kind="mine"), {"kind": "tm"}]))
    assert result["mine"].dual == pytest.approx(result["tm"].dual)


def test_an_attack_of_ones_own_can_remember():
    mine = dc.simulate(SIX.replace(attacks=[Frozen(kind="mine", stations=["6"])]))
    assert mine.summary().equals(
        dc.simulate(SIX.replace(attacks=[{"kind": "replay", "stations": ["6"], "delay": 99}])).summary()
    )


@pytest.mark.parametrize(
    "changes", [{"attacks": [Forgetful(kind="mine", stations=["6"])]}, {"defences": [Flat(kind="mine")]}]
)
def test_a_missing_or_misshapen_result_is_explained(changes):
    with pytest.raises(dc.DispatchError, match=r'"mine".*shaped like'):
        dc.simulate(SIX.replace(**changes))
