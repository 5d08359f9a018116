import asyncio
import gzip

import pytest
from starlette.responses import HTMLResponse, StreamingResponse

from capvis.server.compression import CompressedStaticFiles
from tests.support import run_async

SCRIPT = "/course/static/js/index.B9VuHhD9.js"
PARTS = [b"let a = 1;\n" * 500, b"let b = 2;\n" * 500]


class Streamlit:
    """Serves one script in two parts, and its document at every other path."""

    def __init__(self):
        self.requests = []

    async def __call__(self, scope, receive, send):
        self.requests.append(dict(scope["headers"]))
        response = HTMLResponse("<html>")
        if scope["path"] == SCRIPT:
            headers = {"cache-control": "immutable", "set-cookie": "visitor=1"}
            response = StreamingResponse(PARTS, 200, headers, "application/javascript")
        await response(scope, receive, send)


async def get(app, path, headers):
    messages = []

    async def send(message):
        messages.append(message)

    raw = [(name.encode(), value.encode()) for name, value in headers.items()]
    scope = {"type": "http", "method": "GET", "path": path, "headers": raw}
    await app(scope, asyncio.Queue().get, send)
    return dict(messages[0]["headers"]), b"".join(message["body"] for message in messages[1:])


def test_a_class_that_arrives_together_shares_one_compressed_copy():
    app = CompressedStaticFiles(streamlit := Streamlit())

    async def arrive():
        headers = {"accept-encoding": "gzip, deflate", "cookie": "visitor=0"}
        return await asyncio.gather(*(get(app, SCRIPT, headers) for _ in range(30)))

    for headers, body in run_async(arrive()):
        assert gzip.decompress(body) == b"".join(PARTS)
        assert headers == {
            b"content-type": b"application/javascript",
            b"cache-control": b"immutable",
            b"content-encoding": b"gzip",
            b"vary": b"accept-encoding",
            b"content-length": str(len(body)).encode(),
        }
    assert streamlit.requests == [{}]


@pytest.mark.parametrize(
    ("path", "headers"),
    [
        (SCRIPT, {}),
        (SCRIPT, {"accept-encoding": "br, gzip;q=0"}),
        (SCRIPT, {"accept-encoding": "gzip", "range": "bytes=0-9"}),
        ("/static/js/from-an-older-version.js", {"accept-encoding": "gzip"}),
        ("/step", {"accept-encoding": "gzip"}),
    ],
)
def test_other_requests_get_streamlits_own_answer(path, headers):
    app = CompressedStaticFiles(Streamlit())
    assert run_async(get(app, path, headers)) == run_async(get(Streamlit(), path, headers))
