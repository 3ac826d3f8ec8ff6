"""The page's routes. They have threads of their own, so no crowd of viewers can make a scrape wait for one."""

import asyncio
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TYPE_CHECKING

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from ..results.snapshot import Results

if TYPE_CHECKING:
    from .pages import Pages

_TEXTS = ("", "lane", "vehicle", "style.css", "page.css", "page.js", "icon.svg")
_PLOTS = ("chart", "readings")


class PageRoutes:
    def __init__(self, results: Results) -> None:
        self._results, self._lock = results, threading.Lock()
        self._pages: Pages | None = None

    def routes(self) -> list[Route]:
        """One thread for the text and one for the plots, which also bounds what the page takes from a worker."""
        threads = {names: ThreadPoolExecutor(1, "page") for names in (_TEXTS, _PLOTS)}
        return [Route(f"/{name}", partial(self._serve, threads[names], name)) for names in threads for name in names]

    async def _serve(self, thread: ThreadPoolExecutor, name: str, request: Request) -> Response:
        return await asyncio.get_running_loop().run_in_executor(thread, self._answer, name, request)

    def _answer(self, name: str, request: Request) -> Response:
        with self._lock:
            from .pages import Pages

            self._pages = self._pages or Pages(self._results)
        return self._pages.answer(name, request.query_params)
