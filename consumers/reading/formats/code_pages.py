"""Tells the encoding of a text from its bytes."""

import codecs
import re

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)

# A few names in a table of numbers are too little for letter statistics. What does tell the Latin code pages apart is
# that under the right one the accented letters all belong to one language. On a tie the earlier one wins.
_ALPHABETS = {
    "cp1252": ("äöüß", "àâçéèêëîïôùûüœ", "áéíñóúü", "áàâãçéêíóôõú", "àèéìòù", "åäöé", "æøåé", "áðéíóúýþæö"),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž"),
    "cp1254": ("çğıöşü",),
}
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gbk", "cp949", "cp950"]


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zero bytes of UTF-16, put beyond doubt."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[:400:2].count(0), head[1:400:2].count(0)
    if max(even, odd) > len(head[:400]) / 4 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def guess_encoding(lines: list[bytes]) -> str:
    """From lines that are not ASCII. Those with control characters are noise, not text in some code page."""
    lines = [line for line in lines if not re.search(rb"[\x00-\x08\x0e-\x1f]|\xff\xfe|\xfe\xff", line)]
    text = b" ".join(line[:1000] for line in lines).decode(errors="replace")
    if 2 * sum(map(is_utf8, lines)) >= len(lines) or 4 * text.count("\ufffd") < len(re.findall(r"[^\0-\x7f]", text)):
        return "utf-8"
    words = re.findall(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*", b" ".join(line[:1000] for line in lines))
    sample = b" ".join(words)
    fits = {page: _fit(sample.decode(page, "replace").lower(), alphabets) for page, alphabets in _ALPHABETS.items()}
    latin = max(fits, key=lambda page: fits[page])
    foreign = [word for word in words if 5 * len(re.findall(rb"[A-Za-z]", word)) <= len(word) >= 3]
    # Latin words have an accent here and there; in other scripts hardly a letter is ASCII.
    return (2 * sum(map(len, foreign)) > len(sample) and _other_script(sample)) or latin


def _other_script(sample: bytes) -> str | None:
    words = sample.decode("cp1251", "replace").split()
    if sum(bool(re.fullmatch("[А-ЯЁІЇЄ]?[а-яёіїє]+|[А-ЯЁІЇЄ]+", word)) for word in words) >= 0.8 * len(words):
        return "cp1251"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_OTHER_SCRIPTS).best()
    return best.encoding if best else None


def _fit(text: str, alphabets: tuple[str, ...]) -> int:
    return max(sum(map(text.count, alphabet)) for alphabet in alphabets) - 10 * text.count("\ufffd")
