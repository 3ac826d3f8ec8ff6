"""Opens a store that may not be there yet, and answers probes meanwhile."""

import contextlib
import logging
import socket
import threading
import time

from .stopping import stopping_on_signal
from .store.database import Store, StoreAway

_RETRY_S = 1.0


def open_patiently(location: str, patience_s: float, listener: socket.socket | None = None) -> Store:
    """Makes the store if need be. While it waits, `listener` says that the process is alive and not ready."""
    deadline, stop = time.monotonic() + patience_s, threading.Event()
    try:
        return Store(location, create=True)
    except StoreAway as error:
        logging.getLogger("wimwatch").warning(f"The store is away; waiting for it. {error}")
    with contextlib.ExitStack() as stack:
        stack.enter_context(stopping_on_signal(stop))
        if listener:
            from .web.server import not_ready, serving

            stack.enter_context(serving(not_ready("the store is away"), listener.dup()))
        while not stop.wait(_RETRY_S):
            try:
                return Store(location, create=True)
            except StoreAway:
                if time.monotonic() >= deadline:
                    raise
    raise SystemExit(0 if patience_s == float("inf") else 1)
