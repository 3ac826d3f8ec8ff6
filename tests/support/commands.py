"""Calls the command line as a user would, without the cost of a new process."""

import contextlib
import io
import json
import sys
from dataclasses import dataclass
from unittest import mock

from wimwatch.consumers.cli.main import main


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    def json(self):
        return json.loads(self.out)


def wimwatch(*arguments, status=0):
    out, err, code = io.StringIO(), io.StringIO(), 0
    with (
        mock.patch.object(sys, "argv", ["wimwatch", *map(str, arguments)]),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        try:
            main()
        except SystemExit as stop:
            code = stop.code or 0
    if isinstance(code, str):
        err.write(code + "\n")
        code = 1
    assert code == status, err.getvalue()
    return Outcome(code, out.getvalue(), err.getvalue())
