import streamlit as st

from pages.common.assets import ROUTES, SHELL

app = st.App(SHELL, routes=ROUTES)
