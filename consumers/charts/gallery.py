"""The plots of a set of errors, in the order in which the page and the report show them."""

from ...schemas.accuracy import Accuracy, Quantity
from ..results.lanes import LaneData
from .chart import Chart
from .conditions import condition_charts
from .distribution import histogram_chart, reliability_chart
from .errors import Errors
from .timeline import History, timeline_chart


def error_charts(errors: Errors, accuracy: Accuracy, timeline: Chart | None) -> list[Chart]:
    distribution = [reliability_chart(accuracy), histogram_chart(errors, accuracy)] if accuracy.n else []
    return [*distribution, *filter(None, [timeline]), *condition_charts(errors)]


def lane_charts(data: LaneData, accuracy: Accuracy, quantity: Quantity = "gross") -> list[Chart]:
    """All but the timeline are of the valid passes since the last calibration, as `accuracy` is."""
    current, valid, flagged = (
        Errors.of(passes, quantity, data.config.criteria.group_spacing_m)
        for passes in (data.current, data.passes.valid(), data.passes.where(data.passes.vehicles.flags != 0))
    )
    history = History(flagged, data.alerts, data.calibrations, data.books.clock_us)
    return error_charts(current, accuracy, timeline_chart(valid, data.station.timezone, history))
