"""Coverage-guided fuzzing of the reading layer. Needs atheris.

Run: python tests/fuzz/fuzz_reading.py CORPUS_FOLDER -max_total_time=600

The first byte of an input picks what is fuzzed. Nothing but WimwatchError may be raised, whatever is accepted must be
storable, and the compiled JSON scanner must agree with the standard library's parser.
"""

import contextlib
import math
import os
import sys
import tempfile
import warnings
from pathlib import Path

import atheris

# Otherwise compiled code could read past an array unnoticed. Code compiled this way is kept out of the usual cache.
os.environ.update(NUMBA_BOUNDSCHECK="1", NUMBA_CACHE_DIR=str(Path(tempfile.gettempdir()) / "wimwatch-fuzz-numba"))
sys.path.insert(0, str(Path(__file__).parents[1]))

from wimwatch.schemas.problems import WimwatchError

with atheris.instrument_imports(include=["wimwatch"], exclude=["wimwatch.consumers.reading.formats.json_scanner"]):
    from support.reading import WARSAW, configured, read, read_messages

    from wimwatch.consumers.reading.cells.dates import Unreadable, parse_time
    from wimwatch.consumers.reading.cells.numbers import parse_number
    from wimwatch.consumers.reading.formats import json_documents, opening
    from wimwatch.consumers.reading.tables import read_frame, read_pairs

KINDS = ["events", "records", "references"]
EVENT = b'{"station":"007","sensor":1,"time":"2026-06-03T06:14:00.5Z","load_kg":812.125,"plate":"\\u017b \xc5\xbb"}'
RECORD = b'{"station":"007","time":1780467240.5,"axles_kg":[5000,6e3],"spacing1_m":4.5,"id":"A","gross":11000}'
SEEDS = [
    b"\0station,lane,sensor,time,load_kg,temp,plate\n"
    b'007,1,2,2026-10-25 02:14:00,"6,200",21.5,W1\n007,,1,1780467240,5 t,,\n',
    b"\0" + EVENT + b"\n" + EVENT,
    b"\0[\n" + EVENT + b",\n" + EVENT + b"]",
    b"\1Site;Date;Time;axles;Axle 1 L;Axle 1 R;W2;Spacing 1 (mm);x\n007;13/06/2026;8:14 PM;2;3.060;3140;0;4900;a\n",
    b"\1W2700004211202606030909   0365000510400016507900004307600031005200004105400\r\n",
    b"\2id\tfrom\tto\tgross\taxle1_kg\tpasses\twithdrawn\n\xafuraw\t3.6.26 08:04\t4 Jun 2026\t16,5\t16500\tmany\t\n",
    b"\2id,weighed at,gross_kg,unit\nA,46176.34,9000,lb\n",
    b"\3Title;;\nRun;WIM [t];Static;time\n1;12,50;12.240;2026-06-03\n2;OL;9 000;\nTotal;1;2;\n",
    b"\4lab,value,load_kg\nA,1.5,12.500\n007,2e3,\n",
    b"\5" + EVENT + b"\n[" + EVENT + b", 7]",
    b"\6" + RECORD,
    b"\7" + RECORD,
    b"\x08Sat, 13 Jun 2026 14:05:00.25 GMT+02:00",
    b"\x08-12.500,5e1 kg",
]


def storable(result):
    texts = [text for lost in result.rejects for text in (lost.reason, lost.raw)] + result.notes
    texts += [value for row in result.rows for value in row.values() if isinstance(value, str)]
    assert not any(b"\0" in text.encode() for text in texts)
    for row in result.rows:
        weights = [row.get("load_kg", 1), row.get("gross_kg", 1), *row.get("axles_kg", ())]
        assert all(0 < weight < math.inf for weight in weights)
        assert not (row.get("spacings_m") and row["axles_kg"]) or len(row["spacings_m"]) == len(row["axles_kg"]) - 1
    return result.outcome


def as_file(kind):
    opening.CHUNK_BYTES = 1 << 16
    whole = storable(read(PATH, kind, stations=WARSAW))
    opening.CHUNK_BYTES = PATH.stat().st_size // 2 + 1
    assert read(PATH, kind, 2, stations=WARSAW).outcome == whole


def as_messages(kind, data):
    json_documents.SCAN_FROM_BYTES = 1
    scanned = storable(read_messages(data.split(b"\n"), kind, stations=WARSAW))
    json_documents.SCAN_FROM_BYTES = 1 << 30
    assert read_messages(data.split(b"\n"), kind, a_call=2, stations=WARSAW).outcome == scanned


def one_input(data):
    target, data = (data[0] % 9 if data else 0), data[1:]
    if target == 8:
        parse_number(data.decode(errors="replace"))
        with contextlib.suppress(Unreadable):
            parse_time(data.decode(errors="replace"), None, False)
    elif target >= 5:
        as_messages(KINDS[target - 5], data)
    else:
        PATH.write_bytes(data)
        with contextlib.suppress(WimwatchError):
            as_file(KINDS[target]) if target < 3 else (read_pairs, read_frame)[target - 3](str(PATH), configured())


if __name__ == "__main__":
    warnings.simplefilter("error", RuntimeWarning)
    corpus = Path(sys.argv[1])
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(SEEDS):
        (corpus / f"seed{number}").write_bytes(seed)
    with tempfile.TemporaryDirectory() as scratch:
        PATH = Path(scratch) / "table"
        atheris.Setup([sys.argv[0], "-max_len=600", f"-artifact_prefix={corpus}/", *sys.argv[1:]], one_input)
        atheris.Fuzz()
