"""Compresses Streamlit's scripts and style sheets, which are most of a new visitor's download.

Streamlit serves them uncompressed. Starlette's `GZipMiddleware` would compress them again for every
visitor, and a class arrives all at once, so each file is compressed once here and then kept.
"""

import asyncio
import gzip
import re

from cachetools import LRUCache
from starlette.datastructures import Headers
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

# Each name contains a hash of the file's contents, so a kept copy cannot become stale.
_STATIC_FILE = re.compile(r"/static/(js|css)/[^/]+\.\1$")
_ACCEPTS_GZIP = re.compile(r"\bgzip\b(?!\s*;\s*q=0(\.0*)?\s*(,|$))")
# The files of all the app's pages come to about 3 MB.
_CACHE_BYTES = 20 * 10**6
_KEPT_HEADERS = ("content-type", "cache-control")


class CompressedStaticFiles:
    """ASGI middleware that serves Streamlit's scripts and style sheets with gzip."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._responses: LRUCache = LRUCache(_CACHE_BYTES, getsizeof=lambda each: len(each.body))
        self._compressing = asyncio.Lock()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Serve one request. Any that is not for a whole static file is passed on unchanged."""
        response = await self._compressed(scope) if _wants_compressed_file(scope) else None
        await (response or self._app)(scope, receive, send)

    async def _compressed(self, scope: Scope) -> Response | None:
        """Return the compressed response to a request, or None if there is no such file."""
        path = scope["path"]
        if path not in self._responses:
            async with self._compressing:
                # Another request may have compressed it while this one waited.
                if path not in self._responses:
                    headers, body = await self._fetch(scope)
                    # Streamlit answers an unknown path with its HTML document.
                    if not re.search("javascript|css", headers.get("content-type", "")):
                        return None
                    kept = {name: headers[name] for name in _KEPT_HEADERS if name in headers}
                    self._responses[path] = Response(
                        await asyncio.to_thread(gzip.compress, body, 6),
                        headers=kept | {"content-encoding": "gzip", "vary": "accept-encoding"},
                    )
        return self._responses[path]

    async def _fetch(self, scope: Scope) -> tuple[Headers, bytes]:
        """Return the headers and the body with which Streamlit answers a request.

        Everyone gets this answer, so the visitor's headers and connection must not affect it.
        """
        messages: list[Message] = []

        async def record(message: Message) -> None:
            messages.append(message)

        await self._app({**scope, "headers": [], "extensions": {}}, asyncio.Queue().get, record)
        start, *parts = messages
        return Headers(raw=start["headers"]), b"".join(part["body"] for part in parts)


def _wants_compressed_file(scope: Scope) -> bool:
    """Return whether a request is for a whole script or style sheet, and accepts gzip."""
    if scope.get("method") != "GET" or not _STATIC_FILE.search(scope["path"]):
        return False
    headers = Headers(scope=scope)
    return "range" not in headers and bool(_ACCEPTS_GZIP.search(headers.get("accept-encoding", "")))
