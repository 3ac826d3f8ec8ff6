"""Opens a store that may not be there yet."""

import logging
import time

from .database import Store, StoreAway

_RETRY_S = 1.0


def open_patiently(location: str, patience_s: float) -> Store:
    """Makes the store if need be."""
    deadline, told = time.monotonic() + patience_s, False
    while True:
        try:
            return Store(location, create=True)
        except StoreAway as error:
            if time.monotonic() >= deadline:
                raise
            if not told:
                logging.getLogger("wimwatch").warning(f"The store is away; waiting for it. {error}")
            told = True
            time.sleep(_RETRY_S)
