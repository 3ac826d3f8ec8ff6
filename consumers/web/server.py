"""Serves the routes from a thread, beside whatever else the process does."""

import contextlib
import socket
import threading
from collections.abc import Callable, Iterator

import uvicorn
from starlette.applications import Starlette
from starlette.responses import PlainTextResponse
from starlette.routing import Route

from ...schemas.problems import WimwatchError


def listen_on(address: str) -> socket.socket:
    """Port 0 is any free one. Done first, so that a wrong address stops the command before it has begun."""
    host, _, port = address.rpartition(":")
    if not (port.isascii() and port.isdigit() and int(port) < 2**16):
        raise WimwatchError(f'--listen "{address}": write HOST:PORT, such as 127.0.0.1:10323')
    host = host.strip("[]") or "127.0.0.1"
    try:
        return socket.create_server((host, int(port)), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        cause = (error.strerror or str(error)).partition(" (while")[0]
        raise WimwatchError(f"cannot listen on {address}: {cause}. Choose another address with --listen.") from None


def not_ready(reason: str) -> Starlette:
    alive, waiting = PlainTextResponse("ok\n"), PlainTextResponse(f"{reason}\n", 503)
    return Starlette(routes=[Route("/healthz", alive), Route("/{path:path}", waiting)])


@contextlib.contextmanager
def serving(app: Starlette, listener: socket.socket, warm_up: Callable[[], object] = lambda: None) -> Iterator[str]:
    """Gives the URL. Requests wait for `warm_up`, so that once one is answered no scrape is slow."""
    server = uvicorn.Server(uvicorn.Config(app, log_config=None, access_log=False, timeout_graceful_shutdown=2))

    def serve() -> None:
        with contextlib.suppress(WimwatchError):
            warm_up()
        server.run([listener])

    host, port = listener.getsockname()[:2]
    thread = threading.Thread(target=serve, name="http", daemon=True)
    thread.start()
    try:
        yield f"http://{f'[{host}]' if ':' in host else host}:{port}"
    finally:
        server.should_exit = True
        thread.join(5)
        listener.close()
