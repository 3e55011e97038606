"""The Paper page."""

import streamlit as st

st.title("Paper")
