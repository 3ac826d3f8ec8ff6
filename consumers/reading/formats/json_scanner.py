"""Finds the keys and values of flat JSON objects without making a Python object of any.

Arrow's own JSON reader fails a whole block for one bad line, and decoding into objects costs more than all the rest
of the job. This scanner judges nothing: a document that is not plainly a flat object, or an array of such, is declined
and goes to the standard library's parser. Each function returns where its piece ends, or DECLINED.
"""

import numpy as np
import pyarrow as pa
from numba import njit
from numpy.typing import NDArray

from ....schemas.vehicles import Bools, Ints

Bytes = NDArray[np.uint8]
Spans = NDArray[np.int32]

DECLINED = -1
_MAX_KEYS = 96
_QUOTE, _BACKSLASH, _COMMA, _COLON, _POINT, _MINUS, _PLUS, _ZERO, _NINE = b'"\\,:.-+09'
_OPEN_OBJECT, _CLOSE_OBJECT, _OPEN_ARRAY, _CLOSE_ARRAY, _E, _U = b"{}[]eu"
_NULL, _NAN, _TRUE, _FALSE = (np.frombuffer(word, np.uint8) for word in (b"null", b"NaN", b"true", b"false"))
_ESCAPED = np.zeros(256, np.uint8)
_ESCAPED[list(b'"\\/bfnrt')] = list(b'"\\/\b\f\n\r\t')
_IS_SPACE = np.isin(np.arange(256), list(b" \t\r\n"))
_IS_PLAIN = np.isin(np.arange(256), list(set(range(32, 128)) - {_QUOTE, _BACKSLASH}))
_HEX = np.array([int(chr(byte), 16) if chr(byte) in "0123456789abcdefABCDEF" else -(1 << 20) for byte in range(256)])

# A value is a row of (key, record, start, end); a key is a row of (start, end, bytes of its values, where last seen).
# Nothing in here allocates, and counting references to the arrays at every call would treble the time.
_compiled = njit(cache=True, _nrt=False)  # pyright: ignore[reportCallIssue]


def scan(data: bytes, bounds: Ints) -> tuple[list[tuple[bytes, pa.Array]], Ints, Bools]:
    """Each key as written with its values as text, the document of each record, and which documents were declined."""
    source = np.frombuffer(data, np.uint8)
    values, keys = np.empty((len(data) // 4 + 1, 4), np.int32), np.zeros((_MAX_KEYS, 4), np.int32)
    documents, declined = np.empty(len(data) // 4 + 1, np.int64), np.zeros(len(bounds) - 1, bool)
    count, records = _documents(source, bounds, values, keys, documents, declined)
    keys = keys[keys[:, 1] > 0]
    offsets, text = np.zeros((len(keys), records + 1), np.int32), np.empty(keys[:, 2].sum(), np.uint8)
    offsets[:, 0] = np.cumsum(keys[:, 2]) - keys[:, 2]
    _gather(source, values[:count], offsets[:, 0].copy(), offsets, text)
    columns = [(data[start:end], _strings(row, text)) for (start, end), row in zip(keys[:, :2], offsets, strict=True)]
    return columns, documents[:records], declined


def _strings(offsets: Spans, text: Bytes) -> pa.Array:
    filled = np.packbits(offsets[1:] > offsets[:-1], bitorder="little")
    return pa.StringArray.from_buffers(
        len(offsets) - 1, pa.py_buffer(offsets), pa.py_buffer(text), pa.py_buffer(filled)
    )


@_compiled
def _byte(data: Bytes, at: int, end: int) -> int:
    return data[np.uint64(at)] if at < end else np.uint8(0)  # pyright: ignore[reportReturnType]


@_compiled
def _spaces(data: Bytes, at: int, end: int) -> int:
    while _IS_SPACE[_byte(data, at, end)]:
        at += 1
    return at


@_compiled
def _digits(data: Bytes, at: int, end: int) -> int:
    start = at
    while _ZERO <= _byte(data, at, end) <= _NINE:
        at += 1
    return at if at > start else DECLINED


@_compiled
def _number(data: Bytes, at: int, end: int) -> int:
    at += _byte(data, at, end) == _MINUS
    at = at + 1 if _byte(data, at, end) == _ZERO else _digits(data, at, end)
    if at != DECLINED and _byte(data, at, end) == _POINT:
        at = _digits(data, at + 1, end)
    if at != DECLINED and _byte(data, at, end) | 32 == _E:
        sign = _byte(data, at + 1, end)
        at = _digits(data, at + 1 + (sign in (_MINUS, _PLUS)), end)
    return at


@_compiled
def _code_point(data: Bytes, at: int, end: int) -> int:
    """Of four hexadecimal digits; negative if they are none."""
    code = 0
    for digit in range(4):
        code = 16 * code + _HEX[_byte(data, at + digit, end)]
    return code


@_compiled
def _rare_character(data: Bytes, at: int, end: int) -> int:
    """An escape, or UTF-8 of two or three bytes. Surrogates, and the ranges that could hide one, are declined."""
    first, second = _byte(data, at, end), _byte(data, at + 1, end)
    if first == _BACKSLASH and second == _U:
        return at + 6 if 0 <= _code_point(data, at + 2, end) < 0xD800 else DECLINED
    if first == _BACKSLASH:
        return at + 2 if _ESCAPED[second] else DECLINED
    if second >> 6 == 2 and 0xC2 <= first <= 0xDF:
        return at + 2
    if second >> 6 == 2 and 0xE1 <= first <= 0xEC and _byte(data, at + 2, end) >> 6 == 2:
        return at + 3
    return DECLINED


@_compiled
def _string(data: Bytes, at: int, end: int) -> int:
    at += 1
    while at != DECLINED:
        while _IS_PLAIN[_byte(data, at, end)]:
            at += 1
        if _byte(data, at, end) == _QUOTE:
            return at + 1
        at = _rare_character(data, at, end)
    return DECLINED


@_compiled
def _word(data: Bytes, at: int, end: int, word: Bytes) -> int:
    for index in range(len(word)):
        if _byte(data, at + index, end) != word[index]:
            return DECLINED
    return at + len(word)


@_compiled
def _value(data: Bytes, at: int, end: int) -> int:
    first = _byte(data, at, end)
    if first == _QUOTE:
        return _string(data, at, end)
    if first <= _NINE:
        return _number(data, at, end)
    return max(
        _word(data, at, end, _NULL),
        _word(data, at, end, _NAN),
        _word(data, at, end, _TRUE),
        _word(data, at, end, _FALSE),
    )


@_compiled
def _is_key(data: Bytes, at: int, end: int, start: int, stop: int) -> bool:
    if stop == 0 or at + stop - start > end:
        return False
    for index in range(stop - start):  # noqa: SIM110
        if data[np.uint64(at + index)] != data[np.uint64(start + index)]:
            return False
    return True


@_compiled
def _key(data: Bytes, at: int, end: int, keys: Spans, expected: int) -> int:
    """The number of the key that starts here, which is added if it is new."""
    if expected < len(keys) and _is_key(data, at, end, keys[expected, 0], keys[expected, 1]):
        return expected
    stop = _string(data, at, end) if _byte(data, at, end) == _QUOTE else DECLINED
    for key in range(len(keys) if stop != DECLINED else 0):
        if keys[key, 1] == 0:
            keys[key, 0], keys[key, 1] = at, stop
        if _is_key(data, at, end, keys[key, 0], keys[key, 1]):
            return key
    return DECLINED


@_compiled
def _object(data: Bytes, at: int, end: int, values: Spans, count: int, keys: Spans, record: int) -> tuple[int, int]:
    """Also returns the new count of values."""
    key, opening, mark = -1, _OPEN_OBJECT, at + 1
    while _byte(data, at, end) == opening:
        at = _spaces(data, at + 1, end)
        key = _key(data, at, end, keys, key + 1)
        if key == DECLINED or keys[key, 3] == mark:
            return DECLINED, count
        at = _spaces(data, at + keys[key, 1] - keys[key, 0], end)
        start = _spaces(data, at + 1, end)
        at = _value(data, start, end) if _byte(data, at, end) == _COLON else DECLINED
        if at == DECLINED:
            return DECLINED, count
        values[count, 0], values[count, 1], values[count, 2], values[count, 3] = key, record, start, at
        keys[key, 2] += at - start + 1
        keys[key, 3] = mark
        at, count, opening = _spaces(data, at, end), count + 1, _COMMA
    return (_spaces(data, at + 1, end) if key >= 0 and _byte(data, at, end) == _CLOSE_OBJECT else DECLINED), count


@_compiled
def _documents(
    data: Bytes, bounds: Ints, values: Spans, keys: Spans, documents: Ints, declined: Bools
) -> tuple[int, int]:
    """Returns the counts of values and of records."""
    count = records = 0
    for document in range(len(declined)):
        before, end = (count, records), bounds[document + 1]
        at = _spaces(data, bounds[document], end)
        array = _byte(data, at, end) == _OPEN_ARRAY
        while True:
            at, count = _object(data, _spaces(data, at + array, end), end, values, count, keys, records)
            documents[records] = document
            records += 1
            if at == DECLINED or not array or _byte(data, at, end) != _COMMA:
                break
        if array and at != DECLINED:
            at = _spaces(data, at + 1, end) if _byte(data, at, end) == _CLOSE_ARRAY else DECLINED
        if at != end:
            declined[document] = True
            count, records = before
    return count, records


@_compiled
def _unescape(data: Bytes, at: int, end: int, text: Bytes, to: int) -> int:
    while at < end:
        code, length = np.int64(data[np.uint64(at)]), 1
        if code == _BACKSLASH:
            escape = data[at + 1]
            code, length = (_code_point(data, at + 2, end), 6) if escape == _U else (np.int64(_ESCAPED[escape]), 2)
            if code >= 0x800:
                text[to], text[to + 1] = 0xE0 | code >> 12, 0x80 | code >> 6 & 0x3F
                code, to = 0x80 | code & 0x3F, to + 2
            elif code >= 0x80:
                text[to] = 0xC0 | code >> 6
                code, to = 0x80 | code & 0x3F, to + 1
        text[np.uint64(to)] = code
        at, to = at + length, to + 1
    return to


@_compiled
def _gather(data: Bytes, values: Spans, cursors: Spans, offsets: Spans, text: Bytes) -> None:
    """Lays each key's values end to end, as Arrow wants them. Null and NaN are left empty."""
    for index in range(len(values)):
        key, record, start, end = values[index, 0], values[index, 1], values[index, 2], values[index, 3]
        first, to = data[start], int(cursors[key])
        if first != _NULL[0] and first != _NAN[0]:
            to = _unescape(data, start + (first == _QUOTE), end - (first == _QUOTE), text, to)
        # The same spelling as `number_text` gives.
        if first != _QUOTE and end - start > 4 and data[end - 4] == _POINT and data[end - 2] <= _NINE:
            text[to] = _ZERO
            to += 1
        cursors[key] = offsets[key, record + 1] = to
    for key in range(len(offsets)):
        for record in range(1, offsets.shape[1]):
            offsets[key, record] = max(offsets[key, record], offsets[key, record - 1])
