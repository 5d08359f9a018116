"""The ASGI application that `capvis app` serves."""

from pathlib import Path

import streamlit as st
from starlette.middleware import Middleware

from capvis.server.classroom.routes import classroom_routes
from capvis.server.classroom.state import Classrooms
from capvis.server.compression import CompressedStaticFiles
from capvis.server.startup import lifespan
from capvis.server.style_sheet import EarlyStyleSheet

app = st.App(
    Path(__file__).with_name("page.py"),
    lifespan=lifespan,
    routes=classroom_routes(Classrooms(), st.get_option("server.baseUrlPath")),
    middleware=[Middleware(CompressedStaticFiles), Middleware(EarlyStyleSheet)],
)
