"""A visitor without a browser: it speaks Streamlit's protocol over the websocket."""

import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.proto.Slider_pb2 import Slider
from websockets.asyncio.client import ClientConnection, connect


class Visitor:
    """One session on the app. It counts the redraws, errors and answers that it receives."""

    def __init__(self, connection: ClientConnection) -> None:
        self._connection = connection
        self._link = ""
        self._sliders: dict[str, Slider] = {}
        self._buttons: dict[str, str] = {}
        self.errors = self.answers = 0

    async def open(self, link: str) -> float:
        """Open Explore with this query string, and return the seconds until it has arrived."""
        self._link = link
        return await self._rerun(BackMsg())

    async def slide(self, label: str, stop: str) -> float:
        """Move a slider to a stop, and return the seconds until the page has arrived."""
        message = BackMsg()
        state = message.rerun_script.widget_states.widgets.add(id=self._sliders[label].id)
        state.string_array_value.data.append(stop)
        return await self._rerun(message)

    async def click(self, label: str) -> float:
        """Click a button, and return the seconds until the page has arrived."""
        message = BackMsg()
        message.rerun_script.widget_states.widgets.add(id=self._buttons[label], trigger_value=True)
        return await self._rerun(message)

    async def _rerun(self, message: BackMsg) -> float:
        """Send a message, and return the seconds until the whole page has arrived."""
        message.rerun_script.query_string = self._link
        start = time.perf_counter()
        await self._connection.send(message.SerializeToString())
        while True:
            reply = ForwardMsg.FromString(await self._connection.recv(decode=False))
            self._note(reply)
            early = reply.script_finished == ForwardMsg.FINISHED_EARLY_FOR_RERUN
            if reply.HasField("script_finished") and not early:
                return time.perf_counter() - start

    def _note(self, reply: ForwardMsg) -> None:
        """Keep the link, the widgets and the counts up to date with one message."""
        if reply.HasField("page_info_changed"):
            self._link = reply.page_info_changed.query_string
        element = reply.delta.new_element
        if element.HasField("slider"):
            self._sliders[element.slider.label] = element.slider
        if element.HasField("button"):
            self._buttons[element.button.label] = element.button.id
        self.errors += element.HasField("exception") or 'role="alert"' in element.html.body
        self.answers += "Capacity, estimated" in element.html.body


@asynccontextmanager
async def visitor(url: str) -> AsyncIterator[Visitor]:
    """Connect a new visitor to the app at this address."""
    address = url.replace("http", "ws") + "/_stcore/stream"
    async with connect(address, max_size=None, proxy=None, ping_interval=None) as connection:
        yield Visitor(connection)
