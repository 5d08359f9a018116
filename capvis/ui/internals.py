"""Every use of Streamlit's Python internals. Each is optional: without it, pages still work."""

import socket
from contextlib import suppress
from typing import Any


class Connection:
    """The websocket of the page whose script is running."""

    def __init__(self) -> None:
        self._session_id = None
        with suppress(Exception):
            from streamlit.runtime.scriptrunner import get_script_run_ctx

            self._session_id = getattr(get_script_run_ctx(), "session_id", None)
        self._client = self._current_client()

    def disable_nagle(self) -> None:
        """Send small packets at once. Otherwise each redraw's end waits about 40 ms."""
        with suppress(Exception):
            connection = self._protocol().transport.get_extra_info("socket")
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)

    def dropped(self) -> bool:
        """Return whether the network has failed, as opposed to the visitor closing the tab.

        Streamlit ends the script in the same way for both, but only a closing tab sends a close
        frame. Where this cannot be told, the answer is False, so that abandoned work stops.
        """
        with suppress(Exception):
            if self._client is not self._current_client():
                return self._protocol().conn.close_rcvd is None
        return False

    def _protocol(self) -> Any:
        """Return the web server's own object for this websocket."""
        return self._client._websocket._receive.__self__

    def _current_client(self) -> Any:
        """Return the session's present connection, or None if it has none."""
        with suppress(Exception):
            from streamlit import runtime

            return runtime.get_instance().get_client(self._session_id or "")
