"""The routes. All of them only read."""

import socket
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass

import msgspec
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Route

from ...schemas.problems import WimwatchError
from ..results.snapshot import Results
from .metrics import StoreMetrics, WorkerMetrics
from .page_routes import PageRoutes
from .server import serving

_METRICS_TYPE = "text/plain; version=0.0.4; charset=utf-8"


@dataclass(frozen=True)
class WorkerView:
    """`trouble` says why the worker cannot do its job just now, or nothing."""

    metrics: WorkerMetrics
    trouble: Callable[[], str | None]


class Service:
    def __init__(self, results: Results, worker: WorkerView | None = None) -> None:
        self.results, self._worker, self._metrics = (
            results,
            worker,
            StoreMetrics(lambda: results.snapshot().status, worker is not None),
        )
        # Each of several workers would export every lane again, so on a shared store that is left to `serve`.
        self._exports_lanes = not (worker and results.store.shared)

    def app(self) -> Starlette:
        routes = [
            Route("/metrics", lambda _: Response(self.metrics(), media_type=_METRICS_TYPE)),
            Route("/healthz", lambda _: PlainTextResponse("ok\n")),
            Route("/readyz", self._ready),
            Route("/api/status", self._status),
            *PageRoutes(self.results).routes(),
        ]
        return Starlette(routes=routes, exception_handlers={WimwatchError: _unavailable})

    def serving(self, listener: socket.socket) -> AbstractContextManager[str]:
        return serving(self.app(), listener, self.metrics)

    def metrics(self) -> bytes:
        lanes = self._metrics.text() if self._exports_lanes else b""
        return lanes + self._worker.metrics.text() if self._worker else lanes

    def _ready(self, _: Request) -> Response:
        if self._worker and (trouble := self._worker.trouble()):
            raise WimwatchError(trouble)
        with self.results.store.reading() as db:
            db.exec_driver_sql("SELECT store_id FROM identity").all()
        return PlainTextResponse("ready\n")

    def _status(self, request: Request) -> Response:
        status = self.results.snapshot().status
        if (station := request.query_params.get("station")) is not None:
            status = msgspec.structs.replace(status, lanes=[lane for lane in status.lanes if lane.station == station])
        return Response(msgspec.json.encode(status), media_type="application/json")


def _unavailable(_: Request, error: Exception) -> Response:
    return PlainTextResponse(f"{error}\n", 503)
