"""Tells the user each guess once."""

from collections.abc import Callable, Hashable

from .block import printable

# A stream of garbage could otherwise fill the log, and the memory, with guesses.
_MAX_TOPICS = 500


class Notes:
    def __init__(self, source: str, note: Callable[[str], None]) -> None:
        self._source, self._note = source, note
        self._said: set[Hashable] = set()

    def say(self, message: str, topic: Hashable = None) -> None:
        """Says the message, unless something was said on its topic before."""
        if self.is_new(topic or message):
            self._note(f"{self._source}: {printable(message)}")

    def is_new(self, topic: Hashable) -> bool:
        """True the first time that it is asked about a topic."""
        if topic in self._said or len(self._said) >= _MAX_TOPICS:
            return False
        self._said.add(topic)
        return True
