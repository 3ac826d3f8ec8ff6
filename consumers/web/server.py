"""Serves the routes from a thread, beside whatever else the process does."""

import contextlib
import socket
import threading
from collections.abc import Iterator

import uvicorn

from ...schemas.problems import WimwatchError
from .app import Service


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


@contextlib.contextmanager
def serving(service: Service, listener: socket.socket) -> Iterator[str]:
    """Gives the URL. The first figures are worked out before the first request is answered, so no scrape is slow."""
    server = uvicorn.Server(
        uvicorn.Config(service.app(), log_config=None, access_log=False, timeout_graceful_shutdown=2)
    )

    def serve() -> None:
        with contextlib.suppress(WimwatchError):
            service.metrics()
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
