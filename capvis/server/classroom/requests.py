"""What the students' and the presenter's routes share."""

from starlette.requests import Request

from capvis.server.classroom.state import Refused

MAX_BODY_BYTES = 1024
NO_STORE = {"cache-control": "no-store"}


async def read_body(request: Request) -> str:
    """Return a request's body, refusing a long one without reading the rest."""
    body = b""
    async for chunk in request.stream():
        body += chunk
        if len(body) > MAX_BODY_BYTES:
            raise Refused(f"A request may hold at most {MAX_BODY_BYTES:,} bytes.", 413)
    return body.decode(errors="replace")
