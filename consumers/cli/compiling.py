"""Explains the pause before the first result of a new installation."""

import sys

from numba.core import event

from .printing import note


class _FirstCompilation(event.Listener):
    told = False

    def on_start(self, event: event.Event) -> None:
        if not self.told:
            self.told = True
            note("Compiling the inner loops. That takes some 30 seconds, once.")

    def on_end(self, event: event.Event) -> None:
        pass


def explain_compiling() -> None:
    if sys.stderr.isatty():
        event.register("numba:compile", _FirstCompilation())
