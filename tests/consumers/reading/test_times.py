"""Times, their spellings and the local clock."""

from datetime import UTC, datetime

import pytest
from support.reading import WARSAW, read

from wimwatch.schemas.config import Station
from wimwatch.schemas.problems import WimwatchError


@pytest.fixture
def times(saved):
    def read_times(*cells, header="time", batch_rows=100, **options):
        rows = "".join(f"007;1;5000;{cell}\n" for cell in cells)
        return read(saved(f"station;sensor;load_kg;{header}\n{rows}"), "events", batch_rows, stations=WARSAW, **options)

    return read_times


@pytest.mark.parametrize(
    "cell",
    [
        *(
            "2026-06-13T14:05:00Z",
            "2026-06-13t14:05:00.000000999z",
            "2026-06-13 16:05+0200",
            "2026-06-13T09:35:00-04:30",
        ),
        *("2026-06-13 16:05", "2026/06/13 16:05:00,0", "13.06.2026 16:05", "13.6.26 16.05", "13/06/2026 16:05"),
        *("6/13/2026 4:05 PM", "13-Jun-26 16:05", "Sat, 13 Jun 2026 14:05:00 GMT", "Sat Jun 13 16:05:00 2026"),
        *("20260613T140500Z", "20260613160500", "2026-06-13 14:05:00 UTC", "2026-06-13T16:05:00+02:00[Europe/Warsaw]"),
        *("1781359500", "1781359500.0", "1781359500000", "1781359500000000", "1781359500000000000", "46186.6701388889"),
    ],
)
def test_every_spelling_gives_the_same_instant(times, cell):
    assert times(cell).column("time") == [datetime(2026, 6, 13, 14, 5, tzinfo=UTC)]


def test_microseconds_survive_in_text_and_in_epoch_numbers(times):
    cells = "1781359500.123457", "1781359500123.457", "1781359500123457999", "13.06.2026 16:05:00,123457"
    assert [time.microsecond for time in times(*cells).column("time")] == [123_457] * 4


def test_date_and_time_may_stand_apart_and_a_header_may_say_utc(times):
    assert times("13.06.2026;16:05", header="Date;Time").column("time")[0].hour == 14
    assert times("2026-06-13 16:05", header="Time (UTC)").column("time")[0].hour == 16


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        *(
            (cell, "bad_time")
            for cell in ("soon", "2026-02-30T10:00:00Z", "2026-06-13", "2026-06-13 25:00", "1.78E+12")
        ),
        ("2026-03-29 02:30:00", "bad_time"),
        ("2026-06-13 16:05 EST", "bad_time"),
        ("", "missing"),
        *(
            (cell, "time_out_of_range")
            for cell in ("1970-01-01T00:00:05Z", "0", "2199-01-01T00:00:00Z", "9999-12-31 23:59")
        ),
    ],
)
def test_what_is_no_usable_time_is_rejected(times, cell, cause):
    result = times("2026-06-13T14:05:00Z", cell)
    assert (len(result.rows), result.causes) == (1, [(3, cause)])


def test_day_and_month_are_never_guessed(times):
    with pytest.raises(WimwatchError, match="--date-order"):
        times("03/06/2026 08:00", "04/06/2026 08:00")
    with pytest.raises(WimwatchError, match="--date-order"):
        times("03/06/2026 08:00", "13/06/2026 08:00", "06/13/2026 08:00")
    assert times("03/06/2026 08:00", date_order="mdy").column("time")[0].month == 3
    assert times("03/06/2026 08:00", "13/06/2026 08:00", batch_rows=1).column("time")[0].month == 6
    assert times(*["2026-06-13T14:05:00Z"] * 20, "03/06/2026 08:00").causes == [(22, "ambiguous")]


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize("batch_rows", [1, 100])
def test_the_order_of_rows_settles_the_doubled_hour(times, direction, batch_rows):
    local = ["01:40:00", "02:20:00", "02:59:59", "02:00:01", "02:59:58", "02:30:00", "03:05:00"]
    utc = ["23:40:00", "00:20:00", "00:59:59", "01:00:01", "00:59:58", "01:30:00", "02:05:00"]
    result = times(*[f"2026-10-25 {clock}" for clock in local[::direction]], batch_rows=batch_rows)
    assert [f"{time:%H:%M:%S}" for time in result.column("time")] == utc[::direction]


def test_a_reference_without_a_station_takes_the_zone_that_all_stations_share(saved):
    path = saved("reference_id,weighed_at,gross_kg\nA,2026-06-13 16:05,9000\n")
    row = read(path, "references", stations=WARSAW, window_minutes=10).rows[0]
    assert [row[name] // 10**6 - 1781359500 for name in ("valid_from_us", "weighed_us", "valid_to_us")] == [
        -600,
        0,
        600,
    ]
    with pytest.raises(WimwatchError, match="--timezone"):
        read(path, "references", stations=(*WARSAW, Station("B")))


def test_a_date_alone_makes_a_reference_hold_for_that_day(saved):
    for header, cells in (("valid_from,valid_to", "2026-06-13,2026-06-13"), ("date", "2026-06-13")):
        row = read(saved(f"reference_id,gross_kg,{header}\nA,9000,{cells}\n"), "references").rows[0]
        assert (row["valid_from_us"], row["valid_to_us"] + 1) == (1781308800 * 10**6, 1781395200 * 10**6)
