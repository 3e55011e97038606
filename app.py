import streamlit as st

from pages.common import assets, crew

app = st.App(assets.SHELL, routes=assets.ROUTES, lifespan=crew.lifespan)
