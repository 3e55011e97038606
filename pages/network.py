"""The Network page: edit stations and links, bring your own files, and read the diagnostics."""

import streamlit as st

from dispatch_core._reports.words import MODEL_LIMITS, grid_summary
from pages.common import persistence, runs, scenario_controls, state, theory_view, widgets
from pages.common.network import day_editor, generator, map_editor, tables, uploads

space = state.workspace()
map_editor.listen(space)
day_editor.listen(space)

with st.sidebar:
    scenario_controls.grid_picker(space)
    with st.container(border=True):
        generator.generator(space)
    with st.container(horizontal=True):
        scenario_controls.tune_button(space)
        persistence.share_button()
    uploads.opener(space)
    st.subheader("Diagnostics")
    diagnostics = st.container()

editing, files, day, theory = st.tabs(["Stations and links", "Your files", "Demand and wind", "Theory"])
with editing:
    left, right = st.container(key="lab-stack-map").columns([11, 9])
    with left:
        map_editor.editable_map(space)
    with right:
        map_editor.station_panel(space)
    widgets.text(f"{grid_summary(space.scenario)} The tables take rows pasted from a spreadsheet.")
    left, right = st.container(key="lab-stack-tables").columns([4, 1])
    with left:
        tables.station_table(space)
    with right:
        tables.link_table(space)
with files:
    uploads.importer(space)
with day:
    left, right = st.container(key="lab-stack-day").columns(2)
    with left:
        day_editor.demand_editor(space)
    with right:
        day_editor.wind_editor(space)
    st.button("Undo the last change", on_click=space.undo, disabled=not space.past)
with theory:
    st.caption("The constants of the paper's theorems for this grid, its attackers and its defences.")
    if st.button("Work out the constants", type="primary"):
        theory_view.theory(space.scenario)
st.caption(MODEL_LIMITS)

with diagnostics:
    findings = runs.findings(space.scenario)
    for finding in findings:
        widgets.warning(finding)
    if not findings:
        widgets.info("No problems found: the graph is connected, demand can be met, and the step sizes keep up.")
