"""Works out which field each column holds, and in which unit."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache, lru_cache

from ....schemas.problems import WimwatchError
from ....schemas.reading import ReadingOptions
from .synonyms import FIELDS, Field
from .units import TIME_UNITS

# A field, and the number of its axle or 0.
Slot = tuple[str, int]
Layout = dict[Slot, list["Column"]]

_IGNORE = ("", "ignore")
_LONGEST_NAME = 80


@dataclass(frozen=True)
class Column:
    """Of two columns for one field, that with the lower `rank` is read."""

    name: str
    field: str
    index: int
    unit: str | None
    rank: tuple[int, ...]
    spec: Field
    stem: str = ""

    @property
    def vague(self) -> bool:
        """A unit shows that "Reference" is a weight, but not whose weight "Gross" is."""
        return not (self.unit and self.field == "reference") and any(
            re.fullmatch(name, self.stem) for name in self.spec.vague.split()
        )

    @property
    def label(self) -> str:
        return self.spec.label.replace("#", str(self.index))

    @property
    def meaning(self) -> str:
        own = (None, "local", self.spec.measure and self.spec.measure.unit)
        return self.label if self.unit in own else f"{self.label} (given in {self.unit})"


def compact(name: str) -> str:
    """Without case, accents, spaces and punctuation."""
    letters = unicodedata.normalize("NFKD", name.casefold().replace("ł", "l"))
    return "".join(filter(str.isalnum, letters))


def _units(spec: Field) -> dict[str, str]:
    return spec.measure.spellings if spec.measure else TIME_UNITS if spec.timed else {}


@cache
def _patterns(kind: str) -> list[tuple[str, Field, re.Pattern[str]]]:
    """One pattern a field. Its groups `n0`, `n1`... say which name matched."""
    patterns = []
    for field, spec in FIELDS[kind].items():
        names = spec.names.replace("#", r"\d{1,4}").split()
        either = "|".join(f"(?P<n{rank}>{name})" for rank, name in enumerate(names))
        patterns.append((field, spec, re.compile(either)))
    return patterns


def _readings(text: str, spec: Field) -> Iterable[tuple[str, str | None]]:
    """The ways to split a header into a name and a unit, which may also stand before an axle's number."""
    yield text, None
    head = text.rstrip("0123456789")
    for spelling, unit in _units(spec).items():
        if head.endswith(spelling):
            yield head.removesuffix(spelling) + text[len(head) :], unit
            yield head.removesuffix(spelling).removesuffix("in") + text[len(head) :], unit


@lru_cache(4096)
def _recognise(kind: str, name: str) -> Column | None:
    # A format hint, as in "Date (dd.mm.yyyy)", is no part of the name.
    text = compact(re.sub(r"[(\[][dmyhs:./ -]{5,}[)\]]", "", name.replace("%", "percent"), flags=re.IGNORECASE))
    # Without its stroke, a speed would pass for milliseconds.
    if text == "ms" and "/" in name:
        return None
    for field, spec, pattern in _patterns(kind):
        for stem, unit in _readings(text, spec):
            if found := pattern.fullmatch(stem):
                index = _axle_number(field, name) if "#" in spec.label else 0
                foreign = bool(spec.measure and unit != spec.measure.unit)
                column = Column(name, field, index or 0, unit, (), spec, stem)
                yields = kind == "pairs" and column.vague
                rank = (1, yields, bool(spec.measure and not unit), int(str(found.lastgroup)[1:]), foreign)
                return None if index is None else replace(column, rank=rank)
    return None


def _axle_number(field: str, name: str) -> int | None:
    """Both "Spacing 2-3" and "Spacing23" are the second spacing, while "Axle 2+3" is a group and no axle."""
    numbers = [int(digits) for digits in re.findall(r"\d+", unicodedata.normalize("NFKD", name))]
    if field == "spacing" and len(numbers) == 1 and numbers[0] in (23, 34, 45, 56, 67, 78, 89):
        return numbers[0] // 10
    if field == "spacing" and len(numbers) == 2 and numbers[1] == numbers[0] + 1:
        return numbers[0]
    return numbers[0] if len(numbers) == 1 else None


def _stated_unit(name: str, spec: Field) -> str | None:
    last = re.search(r"[(\[_ ]([^(\[_ ]+?)[)\] ]*$", name)
    return _units(spec).get(compact(last[1])) if last else None


class Vocabulary:
    """The names of one kind of table, with the user's own on top."""

    def __init__(self, kind: str, options: ReadingOptions) -> None:
        self.kind, self._options = kind, options
        self._mapped = dict(_mapping(theirs, ours) for theirs, ours in options.columns.items())
        self.column = lru_cache(4096)(self._column)

    def _column(self, name: str) -> Column | None:
        if len(name) > _LONGEST_NAME and not self._mapped:
            return None
        ours = self._mapped.get(compact(name) or name.strip())
        if ours in _IGNORE:
            return None
        if ours and (column := _recognise(self.kind, ours)):
            # Our own name, such as load_kg, only says which field. Another unit is there to correct the header's.
            corrected = column.spec.measure and column.unit not in (None, column.spec.measure.unit)
            unit = column.unit if corrected else _stated_unit(name, column.spec) or column.unit
            return replace(column, name=name, rank=(0,), unit=unit)
        return _recognise(self.kind, name) if len(name) <= _LONGEST_NAME else None

    def wants(self, name: str) -> bool:
        """Whether the column's cells are needed. Records and plain tables also keep what has no field."""
        if column := self.column(name):
            return column.field != "derived"
        ignored = self._mapped.get(compact(name) or name.strip()) in _IGNORE
        return self.kind not in ("events", "references") and not ignored

    def layout(self, names: Iterable[str]) -> Layout:
        """The columns of each field, best first."""
        layout: Layout = {}
        for column in sorted(filter(None, map(self.column, names)), key=lambda column: (column.rank, column.name)):
            layout.setdefault((column.field, column.index), []).append(column)
        return layout

    def missing(self, names: Iterable[str]) -> list[str]:
        """Our names for the columns that are needed and not there."""
        has = {field for field, index in self.layout(names) if index <= 1}
        if self._options.default_station is not None:
            has.add("station")
        if has & {"left", "right"}:
            has.add("axle")
        if "date" in has or (self.kind == "references" and has & {"from", "from_date", "to", "to_date"}):
            has.add("time")
        if "plate" in has and "withdrawn" not in has:
            has.add("reference_id")
        needed = {
            "events": ["station", "sensor", "time", "load"],
            "records": ["station", "time", "axle"],
            "references": ["reference_id"] + ([] if "withdrawn" in has else _weighing_needs(has)),
            "pairs": ["wim", "reference"],
            "any": [],
        }[self.kind]
        return [FIELDS[self.kind][field].label.replace("#", "1") for field in needed if field not in has]


def _weighing_needs(has: set[str]) -> list[str]:
    ends = [end for end in ("from", "to") if not has & {end, f"{end}_date"}]
    return (ends if len(ends) == 1 or "time" not in has else []) + ([] if "axle" in has else ["gross"])


def _mapping(theirs: str, ours: str) -> tuple[str, str]:
    """Also takes a pair that was written the other way round."""

    def known(name: str) -> bool:
        return name in _IGNORE or any(_recognise(kind, name[:_LONGEST_NAME]) for kind in FIELDS)

    theirs, ours = theirs.strip(), ours.strip()
    own = {spec.label for fields in FIELDS.values() for spec in fields.values()}
    if re.sub(r"\d+", "#", theirs) in own and not known(ours):
        theirs, ours = ours, theirs
    if not known(ours):
        raise WimwatchError(
            f'column "{theirs}": "{ours}" is no field of wimwatch. Use a name such as load_kg or axle1_lb.'
        )
    return compact(theirs) or theirs, ours
