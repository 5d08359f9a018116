"""The addresses at which a class is served."""

from collections.abc import Awaitable, Callable

from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.routing import Route

from capvis.server.classroom import presenter
from capvis.server.classroom.requests import NO_STORE
from capvis.server.classroom.state import Classrooms, Refused
from capvis.server.classroom.student import student_page

Handler = Callable[[Classrooms, Request], Awaitable[Response]]


def classroom_routes(classrooms: Classrooms, base_path: str = "") -> list[Route]:
    """Return the routes, under the app's base path. Only /vote/CODE is a public address."""
    prefix = f"/{base_path.strip('/')}".removesuffix("/")

    def route(path: str, handler: Handler, *methods: str) -> Route:
        async def endpoint(request: Request) -> Response:
            try:
                return await handler(classrooms, request)
            except Refused as refusal:
                return JSONResponse({"error": str(refusal)}, refusal.status, NO_STORE)
            except ClientDisconnect:  # bad Wi-Fi, which is no reason for a traceback
                return Response(status_code=400)

        return Route(prefix + path, endpoint, methods=list(methods))

    return [
        Route(prefix + "/vote", RedirectResponse("vote/", 303)),
        route("/vote/{code:path}", student_page, "GET", "POST"),
        route("/class", presenter.start_class, "POST"),
        route("/class/{code}", presenter.update_class, "POST"),
        route("/class/{code}", presenter.end_class, "DELETE"),
        route("/class/{code}/votes.csv", presenter.download_votes, "GET"),
    ]
