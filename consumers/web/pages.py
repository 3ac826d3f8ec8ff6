"""Answers the page's requests. This module is loaded by the first of them, so a worker starts without it."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Mapping
from pathlib import Path
from typing import Any

from starlette.responses import HTMLResponse, Response

from ...schemas.accuracy import QUANTITIES, Quantity
from ...schemas.problems import WimwatchError
from ...schemas.results import LaneStatus
from ...schemas.times import MINUTE_US, to_datetime
from ...schemas.vehicles import parse_vehicle_id
from ..charts.canvas import HEIGHT, draw
from ..charts.chart import FULL, HALF, THIRD, Chart
from ..charts.readings import readings_chart
from ..report.headline import is_simulated, warnings_for
from ..report.html import TEMPLATES, environment
from ..results.lanes import LaneData
from ..results.snapshot import Results
from ..results.unmatched import clock_warnings
from ..store.database import now_us
from ..store.lanes import Lanes
from .lane import charts_of, edition_of, lane_page
from .network import network_page
from .vehicle import Crossing, read_crossing, vehicle_page

Query = Mapping[str, str]

_HERE = Path(__file__).parent
_FILES = {
    "style.css": (TEMPLATES, "text/css"),
    "page.css": (_HERE / "static", "text/css"),
    "page.js": (_HERE / "static", "text/javascript"),
    "icon.svg": (_HERE / "static", "image/svg+xml"),
}
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
}
# matplotlib styles each element of a plot, and embeds a crowd of marks as a picture.
_PLOT_HEADERS = _HEADERS | {"Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; img-src data:"}
# At these widths in inches a plot's letters are as large as the page's. On a phone every plot is a third.
_INCHES = {THIRD: 3.9, HALF: 6.0, FULL: 12.3}
# About 15 MB.
_KEPT_PLOTS = 256
# Looking for a wrong clock reads days of traffic.
_CLOCK_CHECK_US = 10 * MINUTE_US


class _NotFound(Exception):
    pass


class Pages:
    def __init__(self, results: Results) -> None:
        self._results, self._templates = results, environment(_HERE / "templates")
        self._templates.globals["plot_size"] = lambda sixths: (round(100 * _INCHES[sixths]), round(100 * HEIGHT))
        self._plots: OrderedDict[Hashable, str] = OrderedDict()
        self._clocks: tuple[Hashable, list[str]] = None, []
        self._plots_lock = threading.Lock()

    def answer(self, name: str, query: Query) -> Response:
        if name in _FILES:
            folder, kind = _FILES[name]
            return Response((folder / name).read_bytes(), media_type=kind, headers=_HEADERS)
        views: dict[str, Callable[[Query], Response]] = {
            "": self._network,
            "lane": self._lane,
            "vehicle": self._vehicle,
            "chart": self._chart,
            "readings": self._readings,
        }
        try:
            return views[name](query)
        except _NotFound as missing:
            return self._page("problem.html", {"name": "Not found", "words": str(missing)}, 404)
        except WimwatchError as error:
            return self._page("problem.html", {"name": "No results just now", "words": str(error)}, 503)

    def _network(self, query: Query) -> Response:
        return self._page("network.html", network_page(self._results.snapshot(), query.get("q", ""), now_us()))

    def _lane(self, query: Query) -> Response:
        data, status, quantity = self._chosen_lane(query)
        with self._results.store.reading() as db:
            if self._clocks[0] != (period := now_us() // _CLOCK_CHECK_US):
                self._clocks = period, clock_warnings(db, Lanes(db))
            warnings = warnings_for(status.station, self._clocks[1])
            return self._page("lane.html", lane_page(db, data, status, quantity, warnings, now_us()))

    def _vehicle(self, query: Query) -> Response:
        crossing = self._chosen_vehicle(query)
        with self._results.store.reading() as db:
            return self._page("vehicle.html", vehicle_page(db, crossing))

    def _chart(self, query: Query) -> Response:
        data, status, quantity = self._chosen_lane(query)
        name = query.get("name", "")
        # The page that asks may be a moment older than a calibration, after which there is nothing to plot.
        chart = charts_of(data, status, quantity).get(name) or Chart("", "", "", THIRD, lambda axes: axes.axis("off"))
        return self._plot(chart, data, (quantity, edition_of(data, name)), query)

    def _readings(self, query: Query) -> Response:
        crossing = self._chosen_vehicle(query)
        for axle in crossing.axles:
            if str(axle.number) == query.get("axle"):
                return self._plot(readings_chart(axle), crossing.lane, (crossing.name, axle.load_kg), query)
        raise _NotFound("This vehicle has no readings of such an axle.")

    def _chosen_lane(self, query: Query) -> tuple[LaneData, LaneStatus, Quantity]:
        snapshot, wanted = self._results.snapshot(), (query.get("station"), query.get("lane", "1"))
        quantity = asked if (asked := query.get("quantity")) in QUANTITIES else "gross"
        for status in snapshot.status.lanes:
            if (status.station, str(status.lane)) == wanted:
                return snapshot.lanes[status.station, status.lane], status, quantity
        raise _NotFound("The store has no such lane.")

    def _chosen_vehicle(self, query: Query) -> Crossing:
        key = parse_vehicle_id(query.get("id", "").strip())
        if key and (lane := self._results.snapshot().lanes.get(key[:2])):
            with self._results.store.reading() as db:
                if crossing := read_crossing(db, lane, *key[2:]):
                    return crossing
        raise _NotFound("The store has no vehicle of this name. Names are in the vehicle_id column of the exports.")

    def _page(self, template: str, values: dict[str, Any], status: int = 200) -> Response:
        text = self._templates.get_template(template).render(values, shown=f"{to_datetime(now_us()):%H:%M:%S} UTC")
        return HTMLResponse(text, status, _HEADERS)

    def _plot(self, chart: Chart, lane: LaneData, edition: Hashable, query: Query) -> Response:
        width = _INCHES[THIRD if "narrow" in query else chart.sixths]
        key = lane.books.id, chart.name, edition, width
        with self._plots_lock:
            svg = self._plots[key] = self._plots.pop(key, None) or draw(chart, width, is_simulated(lane.books.station))
            if len(self._plots) > _KEPT_PLOTS:
                self._plots.popitem(last=False)
        return Response(svg, media_type="image/svg+xml", headers=_PLOT_HEADERS)
