"""The work that a server does once: limits, the welcome message, compilation and warming caches."""

import asyncio
import gc
import time
from collections.abc import AsyncIterator
from concurrent.futures import Future
from contextlib import asynccontextmanager
from functools import lru_cache
from threading import Lock, Thread

import click
import streamlit as st

from capvis.engine.simd.compiling import require_compiler
from capvis.methods import METHODS
from capvis.running.runs import compile_kernels
from capvis.server.open_files import raise_open_file_limit
from capvis.settings import Lattice, Settings
from capvis.truth.reference import true_values
from capvis.ui.addresses import EVERY_INTERFACE, Binding, current_binding
from capvis.ui.pages.explore import OPENING

# Time for the server to start listening.
_BROWSER_DELAY_SECONDS = 0.3
# Time for the first page to be drawn, before the work for later pages competes with it.
_WARM_UP_DELAY_SECONDS = 4
_lock = Lock()


@asynccontextmanager
async def lifespan(app: st.App) -> AsyncIterator[None]:
    """Do the start-up work at launch, and open a browser unless the server is headless."""
    start_up()
    if not st.get_option("server.headless"):
        opener = Thread(target=click.launch, args=[current_binding().local_url()], daemon=True)
        asyncio.get_running_loop().call_later(_BROWSER_DELAY_SECONDS, opener.start)
    yield


def start_up() -> Future[None]:
    """Do the start-up work if it has not been done. The future ends when pages can be drawn.

    Under `streamlit run app.py` there is no lifespan, so the first visitor's page calls this first.
    """
    with _lock:
        return _start_once()


def welcome(binding: Binding) -> str:
    """Return the lines that tell the user which addresses to open."""
    lines = [f"On this machine  {binding.local_url()}"]
    if urls := binding.network_urls():
        lines.append(f"Students type    {urls[0]}")
        lines += [f"or else          {other}" for other in urls[1:]]
    elif binding.host in EVERY_INTERFACE:
        lines.append("This machine is on no network, so no other can reach the app.")
    return "\n".join([*lines, "Ctrl-C stops the app."])


@lru_cache(maxsize=1)
def _start_once() -> Future[None]:
    if advice := raise_open_file_limit():
        print(advice)
    print(welcome(current_binding()), flush=True)
    compiled: Future[None] = Future()
    Thread(target=_warm_up, args=[compiled], daemon=True).start()
    return compiled


def _warm_up(compiled: Future[None]) -> None:
    """Compile the kernel that the first page needs, and then prepare for what visitors do next."""
    # The libraries' objects live until exit, so the collector need not traverse them, either while
    # the compiler runs or afterwards.
    gc.freeze()
    try:
        require_compiler()
        compile_kernels(Settings(OPENING["size"]).method)
    except Exception as error:  # every page shows it
        compiled.set_exception(error)
        return
    gc.collect()
    gc.freeze()
    compiled.set_result(None)
    time.sleep(_WARM_UP_DELAY_SECONDS)
    # Near the opening size a true value costs more than the estimate. All larger lattices are
    # extrapolated from the largest of these.
    for side in sorted(range(10, 38), key=lambda side: abs(side - OPENING["size"][0])):
        true_values(Lattice((side, side)))
    # These add about a second each. A visitor who needs one sooner compiles it then.
    for method in METHODS:
        compile_kernels(method)
