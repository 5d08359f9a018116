"""Puts the app's style sheet into the HTML document that Streamlit serves.

Every page also sends the sheet itself, but a browser draws the page before it has read that copy,
and the layout then jumps.
"""

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from capvis.ui.shell import STYLE_SHEET

# At the end of the body, so that its rules come after Streamlit's own.
_MARKER = b"</body>"
_VALIDATORS = (b"if-none-match", b"if-modified-since")


class EarlyStyleSheet:
    """ASGI middleware that adds the style sheet to Streamlit's HTML document."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Serve one request. Only a browser's request for a document is changed."""
        is_get = scope["type"] == "http" and scope["method"] == "GET"
        wants_html = is_get and "text/html" in Headers(scope=scope).get("accept", "")
        # The page that students vote on is our own, and must stay small.
        if not wants_html or "/vote/" in scope["path"]:
            await self._app(scope, receive, send)
            return
        # A cached document would keep the style sheet of an older version.
        unwanted = (*_VALIDATORS, b"accept-encoding")
        headers = [(name, value) for name, value in scope["headers"] if name not in unwanted]
        start: Message = {}
        body = bytearray()

        async def send_with_style(message: Message) -> None:
            if message["type"] == "http.response.start":
                if "text/html" in Headers(raw=message["headers"]).get("content-type", ""):
                    start.update(message)
                    return
            elif start:
                body.extend(message.get("body", b""))
                if message.get("more_body"):
                    return
                document = bytes(body).replace(_MARKER, STYLE_SHEET.encode() + _MARKER, 1)
                MutableHeaders(scope=start)["content-length"] = str(len(document))
                await send(start)
                message = {"type": "http.response.body", "body": document}
            await send(message)

        await self._app({**scope, "headers": headers}, receive, send_with_style)
