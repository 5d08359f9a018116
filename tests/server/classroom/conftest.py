"""The class's routes on a loopback server of their own, with phones and a presenter."""

import json
import socket
import threading
from html import unescape
from types import SimpleNamespace
from urllib.error import HTTPError
from urllib.request import HTTPCookieProcessor, ProxyHandler, Request, build_opener

import pytest
import uvicorn
from starlette.applications import Starlette

from capvis.server.classroom.routes import classroom_routes
from capvis.server.classroom.state import Classrooms


class Client:
    def __init__(self, cookies=True):
        self._opener = build_opener(ProxyHandler({}), *[HTTPCookieProcessor()] * cookies)

    def send(self, url, body=None, method=None, **headers):
        try:
            reply = self._opener.open(Request(url, body, headers, method=method), timeout=60)
        except HTTPError as error:
            reply = error
        with reply:
            text = reply.read().decode()
        return SimpleNamespace(status=reply.status, url=reply.url, raw=text, text=unescape(text))


class Phone(Client):
    def __init__(self, url, cookies=True):
        super().__init__(cookies)
        self.page = self.send(url)

    def press(self, button):
        return self.send(self.page.url, f"press={button}".encode())


class Presenter(Client):
    def __init__(self, base):
        super().__init__()
        self.base, self.screen = base, {}
        body = json.dumps({"base": "https://campus.example/smc/"}).encode()
        self.started = self.send(base + "class", body)
        self.code, self.key = (json.loads(self.started.raw).get(name) for name in ("code", "key"))

    def call(self, method, path="", body=None, key=None):
        headers = {"x-capvis-key": self.key if key is None else key}
        return self.send(f"{self.base}class/{self.code}{path}", body, method, **headers)

    def show(self, lesson, slide=0, value=0):
        self.screen = {"lesson": lesson, "slide": slide, "value": value}
        return self.poll()

    def poll(self, **more):
        return json.loads(self.call("POST", body=json.dumps(self.screen | more).encode()).raw)

    def act(self, action):
        return self.poll(action=action)["question"]

    def phone(self, **options):
        return Phone(f"{self.base}vote/{self.code}", **options)


@pytest.fixture
def room():
    """A server under a base path, whose time stands still until a test moves `now`."""
    made = SimpleNamespace(now=0.0, open=Phone)
    app = Starlette(routes=classroom_routes(Classrooms(lambda: made.now), "course/smc"))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        made.base = f"http://127.0.0.1:{listener.getsockname()[1]}/course/smc/"
        made.start = lambda: Presenter(made.base)
        server = uvicorn.Server(uvicorn.Config(app, log_config=None, lifespan="off", ws="none"))
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        yield made
        server.should_exit = server.force_exit = True
        thread.join()
