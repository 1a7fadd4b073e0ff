"""Serves a page from a thread of its own, to those who have its key."""

import asyncio
import logging
import secrets
import socket
import threading
from collections.abc import Callable
from importlib import resources
from typing import Any, Protocol

from bokeh import models
from bokeh.server.auth_provider import NullAuth
from bokeh.server.server import Server
from bokeh.settings import settings
from tornado.ioloop import IOLoop
from tornado.web import HTTPError

from gait_intent_ros.errors import InputError

_FRAME_MS = 200
_ANY_ADDRESS = "0.0.0.0"


class Page(Protocol):
    """`patience_s`: how long the browser goes without a frame before it hides the page."""

    patience_s: float
    layout: Any

    def refresh(self) -> None: ...


class _KeyCheck(NullAuth):
    """The address has the key. A cookie takes it on to the page's socket."""

    def __init__(self) -> None:
        super().__init__()
        self.key, self._cookie = secrets.token_urlsafe(24), f"gait_intent_{secrets.token_hex(4)}"

    @property
    def get_user_async(self) -> Any:
        return self._admit

    @property
    def login_url(self) -> str:
        return "/"

    async def _admit(self, request: Any) -> str:
        offered = request.get_query_argument("key", None) or request.get_cookie(self._cookie, "")
        if not secrets.compare_digest(offered.encode(), self.key.encode()):
            raise HTTPError(403)
        request.set_cookie(self._cookie, self.key, httponly=True, samesite="Strict")
        return "operator"


def serve(make_page: Callable[[], Page], host: str) -> str:
    """Returns the page's address. It is served until the program ends."""
    logging.getLogger("bokeh").setLevel(logging.ERROR)
    settings.resources.set_value("server")
    check, loop = _KeyCheck(), asyncio.new_event_loop()
    asyncio.set_event_loop(loop)
    try:
        server = Server(
            lambda document: _open(document, make_page()),
            io_loop=IOLoop.current(),
            address=host,
            port=0,
            auth_provider=check,
            # The cookie is not sent from other sites, and a tablet may use any of our names.
            allow_websocket_origin=["*"],
            sign_sessions=True,
            secret_key=secrets.token_bytes(32),
        )
    except OSError as error:
        raise InputError(
            f"Cannot listen on {host}: {error.strerror}. Give one of this computer's addresses."
        ) from None
    server.start()
    threading.Thread(target=loop.run_forever, daemon=True).start()
    name = socket.gethostname() if host == _ANY_ADDRESS else f"[{host}]" if ":" in host else host
    return f"http://{name}:{server.port}/?key={check.key}"


def _open(document: Any, page: Page) -> None:
    """A frame is sent only once the last was drawn, so a slow link builds up no old ones."""
    sent: Any = models.Div(visible=False)
    drawn: Any = models.Div(visible=False)
    answer = "window.lastFrameMs = performance.now(); drawn.text = sent.text"
    callback = models.CustomJS(args={"sent": sent, "drawn": drawn}, code=answer)
    sent.js_on_change("text", callback)
    document.js_on_event("document_ready", callback)

    def send_frame() -> None:
        if drawn.text == sent.text:
            document.hold("combine")
            try:
                page.refresh()
                sent.text = str(int(sent.text) + 1)
            finally:
                document.unhold()

    sent.text = "0"
    page.refresh()
    page.layout.children += [sent, drawn]
    document.title = "gait-intent"
    document.template = resources.files(__package__).joinpath("page.html").read_text("utf-8")
    document.template_variables["patience_ms"] = 1000 * page.patience_s
    document.config.update(reconnect_session=False, notify_connection_status=False)
    document.add_root(page.layout)
    document.add_periodic_callback(send_frame, _FRAME_MS)
