"""One lesson: a prediction first, then the run and its explanation."""

from typing import Any

import streamlit as st

from dispatch_core._reports.lessons.base import Control, Lesson
from pages.common import player, runs, state, widgets
from pages.common.components import chart, network_map

_HEIGHT = 470


def lesson(lesson: Lesson) -> None:
    """It runs on a scenario of its own, and the viewer's changes only with "Open in Simulate"."""
    memory, key = state.workspace().memory, f"lesson-{lesson.slug}"
    left, right = st.columns(2, gap="medium")
    with left:
        st.subheader(lesson.title)
        widgets.text(lesson.intro)
    with right.container(border=True):
        guess = widgets.remembered(st.radio, f"**Predict.** {lesson.question}", key, None, options=lesson.choices)
    with st.sidebar:
        st.subheader("Try it")
        settings = {name: _control(f"{key}-{name}", each, guess is None) for name, each in lesson.controls.items()}
        scenario = lesson.scenario(settings)
        memory.setdefault(f"{key}-player.focus", lesson.focus)
        if st.button("Open in Simulate", icon=":material/play_circle:", help="Replaces your scenario with this one."):
            state.open_in_simulate(scenario)
    if guess is None:
        widgets.info("Choose your prediction, and the run begins.")
        network_map(scenario, f"{key}-map", _HEIGHT)
        return

    right_choice, result = lesson.right_choice(runs.simulate), runs.simulate(scenario)
    verdict = "You were right." if guess == right_choice else f"Not so. The answer is “{right_choice}”."
    if settings != lesson.first:
        verdict = "With your settings:"
    with st.container(key="lab-explanation"):
        widgets.info(f"{verdict} {lesson.explain(result, settings)}")
    if lesson.figure:
        chart(lesson.figure(result, settings), f"{key}-figure", _HEIGHT)
    else:
        player.player(result, f"{key}-player", lesson.charts, height=_HEIGHT)


def _control(key: str, control: Control, disabled: bool) -> object:
    widget: Any = st.selectbox if isinstance(control.first, str) else st.select_slider
    return widgets.remembered(widget, control.label, key, control.first, options=control.options, disabled=disabled)
