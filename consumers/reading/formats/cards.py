"""A file of FHWA weight records as a table."""

from collections import Counter, OrderedDict
from collections.abc import Iterator

import numpy as np

from ..block import Block, Table, float_text, reject, text_columns
from ..fhwa import parse_card
from ..notes import Notes
from .text import Lines, Text

_NAMES = ["station", "lane", "time", "gross_kg", "axle1_kg"]
_LINES_A_BLOCK = 20_000
# Cards whose count is kept: the hours that were seen last, at about 100 bytes a card.
_REMEMBERED_CARDS = 500_000


class _Repeats:
    """Counts equal cards, which are different trucks: a card is timed only to the hour."""

    def __init__(self) -> None:
        self._hours: OrderedDict[str, Counter[str]] = OrderedDict()
        self._forgotten: set[str] = set()
        self._cards = 0

    def serial(self, card: str, position: int) -> str:
        hour = card[:21]
        if hour in self._forgotten:
            return f"line {position}"
        counts = self._hours.setdefault(hour, Counter())
        self._hours.move_to_end(hour)
        self._cards += card not in counts
        counts[card] += 1
        if self._cards > _REMEMBERED_CARDS:
            oldest, dropped = self._hours.popitem(last=False)
            self._forgotten.add(oldest)
            self._cards -= len(dropped)
        return str(counts[card])


def open_cards(text: Text, notes: Notes) -> Table:
    def blocks() -> Iterator[Block]:
        repeats, directions = _Repeats(), {}
        for lines in text.lines():
            for start in range(0, len(lines), _LINES_A_BLOCK):
                block, cards = _block(lines.part(start, start + _LINES_A_BLOCK), repeats)
                for card in cards:
                    if directions.setdefault((card["station"], card["lane"]), card["direction"]) != card["direction"]:
                        notes.say("one lane number is used in two directions, which are read as one lane.")
                yield block

    return Table("FHWA weight records", _NAMES, blocks)


def _block(lines: Lines, repeats: _Repeats) -> tuple[Block, list[dict[str, str]]]:
    cards, indices, rejects = [], [], [*lines.rejects]
    for index in range(len(lines)):
        if line := lines.line(index).decode().rstrip():
            try:
                fields = parse_card(line)
            except ValueError as error:
                rejects.append(reject(lines.first + index, "malformed", str(error), line))
                continue
            card = {name: float_text(value) if isinstance(value, float) else value for name, value in fields.items()}
            cards.append(card | {"serial": repeats.serial(line, lines.first + index)})
            indices.append(index)
    names = list(max(cards, key=len, default=_NAMES))
    cells = text_columns(names, [[card.get(name, "") for name in names] for card in cards])
    positions = lines.first + np.array(indices, np.int64)
    return Block(cells, positions, lambda row: lines.line(indices[row]).decode(), rejects, lines.done), cards
