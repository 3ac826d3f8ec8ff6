import gzip
import json

import pandas as pd
import pyarrow.dataset
import pytest
from support.crossings import crossing
from support.stores import Job, at, record, reference, simulated

COLUMNS = {
    "vehicles": "vehicle_id station lane time speed_kmh axles gross_kg gross_u_kg axle1_kg spacing1_m flags verdict",
    "matches": "reference_id vehicle_id station lane time matched_by reference_kg gross_kg error",
    "alerts": "station lane kind sensor raised cleared since size message",
    "rejects": "source position reason raw",
}
READERS = {
    "csv": lambda path: pd.read_csv(path, dtype={"station": str}),
    "jsonl": lambda path: pd.DataFrame(map(json.loads, path.read_text().splitlines())),
    "jsonl.gz": lambda path: pd.DataFrame(map(json.loads, gzip.decompress(path.read_bytes()).splitlines())),
    "parquet": pd.read_parquet,
    "xlsx": lambda path: pd.read_excel(path, engine="calamine", dtype={"station": str}),
}


def export(job, table, ending, *options):
    job("export", table, "--out", path := job.folder / f"out.{ending}", *options)
    return READERS[ending](path)


@pytest.mark.parametrize("ending", READERS)
def test_records_come_out_unchanged_in_every_format(job, ending):
    job.run(
        vehicles=[
            record(0.000001, 5000.123456, 6000, station="007", speed_kmh=61.5),
            record(9, 1000, 2000, 3000, station="007"),
        ]
    )
    frame = export(job, "vehicles", ending)
    assert (frame.station.tolist(), frame.axle1_kg.tolist(), frame.speed_kmh[0]) == (
        ["007"] * 2,
        [5000.123456, 1000],
        61.5,
    )
    assert pd.to_datetime(frame.time[0]) == pd.to_datetime(at(0.000001))
    assert frame.axle3_kg.isna().tolist() == [True, False]


@pytest.mark.parametrize("ending", ["csv", "parquet", "xlsx"])
@pytest.mark.parametrize("table", COLUMNS)
def test_an_empty_export_still_has_its_columns(job, table, ending):
    job.run(references=[reference("R", 0, 9000)])
    assert set(COLUMNS[table].split()) <= set(export(job, table, ending).columns)


@pytest.mark.parametrize("name", ["=1+1", "{=1+1}", "<script>alert(1)</script>", 'a"b\\c', "a,b"])
def test_a_station_name_stays_text_and_reads_back(job, tmp_path, name):
    job.run(vehicles=[record(0, 5000, 6000, station=name)])
    assert export(job, "vehicles", "xlsx").station[0] == name
    assert export(job, "vehicles", "csv").station[0] == ("'" if name.startswith("=") else "") + name
    again = Job(tmp_path / "again")
    again("run", "--vehicles", job.folder / "out.csv")
    assert again.lane()["station"] == name


def test_an_export_can_be_narrowed_and_holds_no_plate(job):
    job.run(vehicles=[record(100 * n, 5000, 6000, station=name, plate="SECRET1") for n in range(4) for name in "AB"])
    frame = export(job, "vehicles", "csv", "--station", "B", "--from", at(100), "--to", at(300))
    assert (frame.station.tolist(), "SECRET1" in frame.to_csv()) == (["B", "B"], False)


def test_an_unknown_ending_or_folder_is_one_clear_line(job):
    job.run(crossing())
    assert "must be one of .csv" in job("export", "vehicles", "--out", job.folder / "v.txt", status=1).err
    assert "cannot be written" in job("export", "vehicles", "--out", job.folder / "no" / "v.csv", status=1).err


def test_fhwa_cards_read_back_to_the_pound(job, tmp_path):
    job.run(crossing() + crossing(60) + crossing(120, kmh=3.5))
    job("export", "vehicles", "--out", cards := tmp_path / "cards.wgt")
    again = Job(tmp_path / "again")
    again("run", "--vehicles", cards)
    assert [float(one["gross_kg"]) for one in again.export("vehicles")] == pytest.approx([26_500] * 2, abs=0.3)


def test_the_archive_is_partitioned_by_station_and_day_and_can_be_weighed_again(any_job, tmp_path):
    any_job.run(*simulated(station="A/1"))
    any_job("archive", "--out", folder := tmp_path / "archive")
    vehicles, matches = (
        pyarrow.dataset.dataset(folder / name, partitioning="hive").to_table().to_pandas()
        for name in ("vehicles", "matches")
    )
    exported = pd.DataFrame(any_job.export("vehicles"))
    assert (vehicles.vehicle_id.tolist(), len(matches)) == (exported.vehicle_id.tolist(), any_job.lane()["matches"])
    assert (set(vehicles.station), set(vehicles.day)) == ({"A/1"}, {"2026-03-02", "2026-03-03"})
    again = Job(tmp_path / "again")
    again("run", "--events", folder / "readings/*/*/*.parquet", "--default-station", "A/1")
    weighed = [float(one["gross_kg"]) for one in again.export("vehicles")]
    assert weighed == pytest.approx(exported.gross_kg.astype(float).tolist(), rel=1e-3)
