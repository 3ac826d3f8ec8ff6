"""One time as it is written. Day and month are never guessed."""

import re
import unicodedata
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ....schemas.times import DAY_US, HOUR_US, MINUTE_US, SECOND_US

# Two numbers and a year, where nothing but a setting or the other cells can say which is the day.
OPEN_ORDER = (
    r"(?:^|[^0-9./-])(?P<first>[0-9]{1,2})[/-](?P<second>[0-9]{1,2})[/-](?P<year>[0-9]{4}|[0-9]{2})(?:$|[^0-9])"
)

_CLOCK = re.compile(
    r"(?<![0-9:+])(?P<hour>[0-9]{1,2}):(?P<minute>[0-9]{2})(?::(?P<second>[0-9]{2})(?:[.,](?P<fraction>[0-9]+))?)?"
    r" ?(?:(?P<half>[ap])\.?m\.?)?"
    r" ?(?P<zone>(?:utc|gmt|z)?[+-][0-9]{1,2}(?::?[0-9]{2})?|utc|gmt|z)?(?:\[[a-z_/]+\])?"
)
_DIGITS_ONLY = re.compile(r"((?:19|20)[0-9]{2})([01][0-9])([0-3][0-9])(?:[t _]?([0-9]{4})([0-9]{2})?([^0-9].*)?)?")
_OTHER_CLOCK = re.compile(r"(?<=[0-9.][ t])([0-9]{1,2})[.h]?([0-9]{2})(?:\.?([0-9]{2}))?(?=(?:\.[0-9]+)?z?$)")
_ZONE_NAME = re.compile(r":[0-9.,]+(?: ?[ap]\.?m\.?)? (?!gmt)([a-z]{1,4}t|msk)(?= [0-9]{4}$|$)")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_MONTHS = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
]
_EPOCH_DAY = date(1970, 1, 1).toordinal()
# A spreadsheet counts days from 30 December 1899. These are the years 1980 to 2099.
_SERIAL_EPOCH, _SERIALS = 25_569, (29_221, 73_051)
# Smaller numbers are more likely a time of day that lost its leading zero than seconds since 1970.
_LATEST_CLOCK = 240_000
_LONGEST_TIME = 80


class Moment(NamedTuple):
    """`local` times still lack their offset. A `whole_day` has no time of day. `zone` is such as CEST."""

    us: int
    local: bool
    whole_day: bool = False
    serial: bool = False
    zone: str = ""


class Unreadable(Exception):
    """With what is wrong, to follow the cell's text."""


class OpenOrder(Unreadable):
    """Day and month could be either way round."""


def epoch_scale(number: float) -> int:
    """Nanoseconds per unit. From 1980 to 2100 the ranges of s, ms, µs and ns do not overlap."""
    return 10 ** (9 - 3 * sum(abs(number) >= limit for limit in (1e11, 1e14, 1e17)))


def parse_time(text: str, order: str | None, stated: bool) -> Moment:
    """`order` is that of the column, or `stated` by the user, in which case it also holds for dates with dots."""
    if len(text) > _LONGEST_TIME:
        raise Unreadable("is not a time")
    text = " ".join(unicodedata.normalize("NFKC", text).lower().split())
    if digits := _DIGITS_ONLY.fullmatch(text):
        year, month, day, clock, second, rest = digits.groups("")
        text = f"{year}-{month}-{day}" + (f" {clock[:2]}:{clock[2:]}:{second or '00'}{rest}" if clock else "")
    elif re.fullmatch(r"-?[0-9]+([.,][0-9]+)?(e\+?[0-9]{1,2})?", text):
        return _from_number(Decimal(text.replace(",", ".")))
    text = _WEEKDAY.sub("", text)
    if ":" not in text and re.search(r"[0-9][./-][0-9]+\.?[ t]", text):
        text = _OTHER_CLOCK.sub(lambda clock: f"{clock[1]}:{clock[2]}:{clock[3] or '00'}", text)
    if named := _ZONE_NAME.search(text):
        text = text[: named.start(1) - 1] + text[named.end(1) :]
    clock = _CLOCK.search(text)
    if not clock:
        return Moment(_day(text, order, stated) * DAY_US, local=True, whole_day=True)
    rest = re.sub(r"(?<=[0-9])t$| at $", "", text[: clock.start()]) + " " + text[clock.end() :]
    us = _day(rest, order, stated) * DAY_US + _time_of_day(clock)
    return Moment(us - offset_us(clock["zone"] or ""), local=not clock["zone"], zone=named[1].upper() if named else "")


def _from_number(number: Decimal) -> Moment:
    if _SERIALS[0] <= number < _SERIALS[1]:
        milliseconds = round((number - _SERIAL_EPOCH) * DAY_US / 1000)
        return Moment(1000 * milliseconds, local=True, whole_day=number == int(number), serial=True)
    if 0 < number < _LATEST_CLOCK:
        raise Unreadable("is not a time. Write a time of day as 08:30")
    exponent, scale = int(number.as_tuple().exponent), epoch_scale(float(number))
    if abs(number) >= 2**63:
        raise Unreadable("is not a time")
    if 10**exponent * scale > 10**9:
        raise Unreadable("has lost digits, as happens in a spreadsheet")
    return Moment(int(number) // 1000 if scale == 1 else round(number * scale / 1000), local=False)


def _time_of_day(clock: re.Match[str]) -> int:
    hour, minute, second = (int(clock[part] or 0) for part in ("hour", "minute", "second"))
    rest = minute * MINUTE_US + second * SECOND_US + int((clock["fraction"] or "").ljust(6, "0")[:6])
    if minute > 59 or second > 59 or hour * HOUR_US + rest > DAY_US or (clock["half"] and not 1 <= hour <= 12):
        raise Unreadable("has a time of day that does not exist")
    return (hour % 12 + 12 * (clock["half"] == "p") if clock["half"] else hour) * HOUR_US + rest


def offset_us(zone: str) -> int:
    digits = re.sub(r"[^0-9]", "", zone)
    hours, minutes = (digits, 0) if len(digits) <= 2 else (digits[:-2], int(digits[-2:]))
    if int(hours or 0) > 23 or minutes > 59:
        raise Unreadable("has an offset that does not exist")
    return (-1 if "-" in zone else 1) * (int(hours or 0) * HOUR_US + minutes * MINUTE_US)


def _day(text: str, order: str | None, stated: bool) -> int:
    """Days since 1970."""
    text = re.sub(r"(?<=[0-9])(st|nd|rd|th)\b|[年月日]", " ", text).strip(" ,._")
    parts = re.split(r"[ ,./-]+", text)
    if len(parts) != 3 or not all(re.fullmatch(r"[0-9]{1,2}|[0-9]{4}|[a-z]{3,9}", part) for part in parts):
        raise Unreadable("is not a time")
    if named := [part for part in parts if part.isalpha()]:
        month = next((str(number) for number, name in enumerate(_MONTHS, 1) if name.startswith(named[0])), "")
        if len(named) > 1 or not month:
            raise Unreadable("is not a time")
        order = "ymd" if len(parts[0]) == 4 and parts[0].isdigit() else "mdy" if parts[0].isalpha() else "dmy"
        parts[parts.index(named[0])] = month
    else:
        order = _order(parts, text, order, stated)
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    try:
        century = 0 if len(year) == 4 else 2000 if int(year) < 80 else 1900
        return date(century + int(year), int(month), int(day)).toordinal() - _EPOCH_DAY
    except ValueError:
        raise Unreadable(f"is no date when read as {order}") from None


def _order(parts: list[str], text: str, order: str | None, stated: bool) -> str:
    if len(parts[0]) == 4:
        return "ymd"
    if order and stated and (order != "ymd" or len(parts[2]) < 4):
        return order
    if "." in text:
        return "dmy"
    # 26-06-03 is as likely to start with the year.
    if len(parts[2]) < 4 and "/" not in text:
        raise OpenOrder("could have the day, the month or the year first")
    first, second = int(parts[0]), int(parts[1])
    if order in ("dmy", "mdy"):
        return order
    if first == second or first > 12 or second > 12:
        return "mdy" if second > 12 else "dmy"
    raise OpenOrder("could have the day or the month first")
