"""Users' files: a grid, links, load and wind to import, or a saved scenario to open."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

import streamlit as st

from dispatch_core import DispatchError
from dispatch_core._analysis.effort import within_effort
from dispatch_core._limits import DASHBOARD
from dispatch_core._readers.reading import Ambiguous, Upload
from dispatch_core._scenario.loading import parse_scenario
from pages.common import crew, runs, state, widgets
from pages.common.state import Workspace

_ROLES = {
    "grid": ("Grid", "A MATPOWER case (.m), or a CSV or xlsx table with headings such as Name, Min, Max and Cost."),
    "links": ("Links", "A table with the headings From and To. Without it, a new grid's links are worked out for you."),
    "demand": ("Load", "A series as a system operator publishes it. It sets the length and interval of the run."),
    "wind": ("Wind", "A series of wind speeds."),
}


@dataclass
class _Desk:
    """An import in progress. `number` is in the uploaders' keys, so raising it empties them."""

    number: int = 0
    answers: dict[str, str] = field(default_factory=dict)
    question: Ambiguous | None = None
    error: str = ""
    notes: list[str] = field(default_factory=list)

    def forget(self) -> None:
        self.answers, self.question, self.error, self.notes = {}, None, "", []


def importer(space: Workspace) -> None:
    """The uploaders, any question that the files raise, and what was made of them."""
    desk: _Desk = space.memory.setdefault("import", _Desk())
    files = {}
    for column, (role, (title, hint)) in zip(st.columns(4), _ROLES.items(), strict=True):
        if file := column.file_uploader(f"**{title}**", key=f"{role}-file-{desk.number}", on_change=desk.forget):
            files[role] = Upload(file.name, file.getvalue())
        column.caption(hint)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        hint = "Scale the load to this peak, to fit one region's load to another grid."
        options: dict[str, Any] = {"value": None, "placeholder": "As in the file", "width": 220, "help": hint}
        peak = st.number_input("Peak load (MW)", key=f"peak-{desk.number}", format="%g", **options)
        pressed = st.button("Import", type="primary", disabled=not files and peak is None, help="Undo reverses it.")
    if desk.question and files:
        widgets.warning(desk.question.question)
        key = f"answer-{desk.question.key}-{len(desk.question.choices)}"
        if answer := st.selectbox("Your answer", desk.question.choices, index=None, key=key, width=460):
            desk.answers[desk.question.key], pressed = answer, True
    if pressed:
        _import(space, desk, files, peak)
        st.rerun()
    if desk.error:
        widgets.error(f"Nothing was imported. {desk.error}")
    if desk.notes:
        widgets.info(
            "Imported. This is what was read, assumed and left out:\n" + "\n".join(f"• {n}" for n in desk.notes)
        )
        if st.button("Attack it on Simulate", type="primary", icon=":material/play_circle:"):
            state.go_to("simulate")


def _import(space: Workspace, desk: _Desk, files: dict[str, Any], peak: float | None) -> None:
    from dispatch_core._readers.assemble import import_files  # slow to load

    desk.question, desk.error, desk.notes = None, "", []
    try:
        with runs.progress("Importing and tuning") as report:
            read = partial(import_files, space.scenario, **files, peak=peak, answers=desk.answers, limits=DASHBOARD)
            scenario, notes = crew.compute(read, slow=True, progress=report)
        scenario, trimmed = within_effort(scenario)
        space.change(lambda _: scenario, "The imported scenario")
    except Ambiguous as question:
        desk.question = question
    except DispatchError as error:
        desk.error, desk.answers = str(error), {}
    else:
        desk.notes, desk.answers, desk.number = [*notes, *trimmed], {}, desk.number + 1


def opener(space: Workspace) -> None:
    """Open a saved scenario."""

    def open_file() -> None:
        if file := st.session_state["scenario-file"]:
            space.attempt(lambda _: parse_scenario(file.getvalue(), file.name, DASHBOARD))

    hint = "A scenario saved from Share, or by the command line. Undo brings the present one back."
    st.file_uploader("Open a scenario file", key="scenario-file", on_change=open_file, help=hint)
