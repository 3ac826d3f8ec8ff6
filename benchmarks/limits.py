"""How fast `wimwatch check` refuses what is too large, with its memory capped at 2 GB.

Run: python benchmarks/limits.py
"""

import gzip
import resource
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

import xlsxwriter

MEGABYTE = 1 << 20
HEADER = b"station,sensor,time,load_kg\n"


def write_files(folder: Path) -> None:
    with (folder / "line-of-1-GB.csv").open("wb") as file:
        file.writelines([HEADER, *[b"x" * MEGABYTE] * 1024])
    rows = gzip.compress(b"S,1,1780467240,5000\n" * (10 * MEGABYTE // 20))
    (folder / "rows-of-10-GB.csv.gz").write_bytes(gzip.compress(HEADER) + rows * 1024)
    with (
        zipfile.ZipFile(folder / "sheet-of-1-GB.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/worksheets/sheet1.xml", "w") as sheet,
    ):
        sheet.writelines([b" " * MEGABYTE] * 1024)
    with xlsxwriter.Workbook(folder / "two-far-cells.xlsx") as book:
        grid = book.add_worksheet()
        grid.write("A1", 1)
        grid.write("XFD1048576", 1)
    (folder / "a-million-deep.jsonl").write_bytes(b"[" * 1_000_000 + b"]" * 1_000_000)


def cap_memory() -> None:
    resource.setrlimit(resource.RLIMIT_AS, (2048 * MEGABYTE, 2048 * MEGABYTE))


def main(folder: Path) -> None:
    write_files(folder)
    for path in sorted(folder.iterdir()):
        start = time.perf_counter()
        call = [Path(sys.executable).with_name("wimwatch"), "check", path.name]
        result = subprocess.run(call, cwd=folder, capture_output=True, text=True, preexec_fn=cap_memory)
        print(f"{time.perf_counter() - start:4.1f} s  exit {result.returncode}  {result.stderr.strip()}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
