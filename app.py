"""The dashboard: `streamlit run app.py`, or the `dispatch-lab` command."""

import streamlit as st

app = st.App("pages/common/shell.py")
