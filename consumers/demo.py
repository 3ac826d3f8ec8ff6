"""The demo: a simulated station whose strips drift, are caught, and are calibrated again."""

from collections.abc import Callable, Iterator
from itertools import chain, count, islice

from ..pipeline.simulation.days import simulate
from ..pipeline.simulation.scenario import START_US, Fault, Mix, Scenario
from ..schemas.problems import WimwatchError
from ..schemas.results import LaneStatus
from ..schemas.times import DAY_US, HOUR_US, to_datetime, to_us
from .loop.amendments import apply_calibration, propose_calibration
from .results.snapshot import Results
from .simulating import batches_of, paced, ticking
from .source import Delivery
from .store.lanes import Lanes
from .wording import percent

# Two weeks teach the lane its traffic. They pass at once; the story after them takes about a minute.
_QUIET_DAYS, _STORY_DAYS, _ALL_DAYS = 14, 3, 3650
_DRIFT_DAY, _DRIFT = 14.35, 0.04
_STORY_SPEED, _LATER_SPEED = 4000.0, 60.0
_PASSES_TO_CALIBRATE = 25


class Demo:
    """A source for the run loop, which also tells what happens and plays the operator."""

    def __init__(self, results: Results, once: bool, tell: Callable[[str], None]) -> None:
        self._scenario = Scenario(
            seed=7,
            station="Simulated",
            start_us=START_US + DAY_US,  # A Tuesday, so that the story has weekday traffic.
            days=_QUIET_DAYS + _STORY_DAYS if once else _ALL_DAYS,
            mix=Mix(vehicles_per_day=2000),
            faults=(Fault("gain", _DRIFT_DAY, _DRIFT),),
        )
        self._results, self._once, self._tell = results, once, tell
        self._told: set[str] = set()
        self._deliveries = self._story()

    def poll(self) -> Delivery | None:
        return next(self._deliveries, None)

    def committed(self, delivery: Delivery) -> None:
        if delivery.caught_up and (lanes := self._results.snapshot().status.lanes):
            self._react(lanes[0])

    def rewind(self) -> None:
        """The simulator has no position that could be stale."""

    def _story(self) -> Iterator[Delivery]:
        days = simulate(self._scenario)
        for day in range(_QUIET_DAYS):
            yield Delivery(batches_of(next(days)), caught_up=day in (0, _QUIET_DAYS - 1))
        story_us, later_us = (
            self._scenario.start_us + day * DAY_US for day in (_QUIET_DAYS, _QUIET_DAYS + _STORY_DAYS)
        )
        clock = count(story_us, HOUR_US) if self._once else ticking(story_us, _STORY_SPEED)
        story = paced(islice(days, _STORY_DAYS), story_us, clock)
        for batches in chain(story, paced(days, later_us, ticking(later_us, _LATER_SPEED))):
            yield Delivery(batches, caught_up=True)

    def _react(self, lane: LaneStatus) -> None:
        if lane.last_event is None:
            return
        clock_us, gross = to_us(lane.last_event), lane.accuracy["gross"]
        drift_us = self._scenario.start_us + round(_DRIFT_DAY * DAY_US)
        figures = f"{gross.n} matched passes: bias {percent(gross.mean, signed=True)}, "
        figures += f"δ0.95 {percent(gross.reliability.delta95)}, "
        figures += f"extended δmax {percent(gross.extended.delta_max)}. {lane.enforcement.summary}"
        self._once_only("first", clock_us, figures)
        if clock_us >= drift_us - 12 * HOUR_US:
            self._once_only("quiet", clock_us, figures)
        if clock_us >= drift_us:
            self._once_only(
                "drift", drift_us, f"The simulator makes every strip read {_DRIFT:.0%} high, and tells nobody."
            )
        for alert in lane.alerts:
            self._once_only(f"{alert.kind} {alert.raised}", to_us(alert.raised), f"ALERT {alert.kind}: {alert.message}")
        if not lane.calibration and any(alert.kind == "bias" for alert in lane.alerts):
            self._calibrate(clock_us)
        elif lane.calibration and lane.enforcement.usable:
            self._once_only("mended", clock_us, f"No alert stands. Since the calibration, {figures}")

    def _calibrate(self, clock_us: int) -> None:
        store = self._results.store
        try:
            with store.reading() as db:
                lane = next(iter(Lanes(db)))
                proposal = propose_calibration(db, lane)
        except WimwatchError:  # Too few trucks have been weighed since the drift began.
            return
        if proposal.since_drift and proposal.calibration.matches >= _PASSES_TO_CALIBRATE:
            applied = apply_calibration(store, lane.key, proposal.calibration, "demo", "the bias alert")
            words = f"`wimwatch calibrate --apply` sets the scale to {applied.scale.value:.4f}."
            self._once_only("calibrated", clock_us, words)

    def _once_only(self, name: str, time_us: int, words: str) -> None:
        if name not in self._told:
            self._told.add(name)
            self._tell(
                f"Day {(time_us - self._scenario.start_us) // DAY_US + 1}, {to_datetime(time_us):%H:%M}  {words}"
            )
