"""Drives true vehicles over a simulated array, and gives the events that its strips report."""

import numpy as np
import pyarrow as pa

from ...schemas.inputs import EVENTS
from ...schemas.times import DAY_US, SECOND_US
from ...schemas.vehicles import Floats, Ints, Vehicles
from .bounce import Road
from .scenario import START_US, Scenario

_STUCK_KG = 4000.0
_MISREAD_PLATES = 0.03


class Site:
    def __init__(self, scenario: Scenario) -> None:
        rng = np.random.default_rng([scenario.seed, 0])
        strips, count = scenario.strips, len(scenario.positions_m)
        self.scenario = scenario
        self.road = Road(scenario.roughness_m3, rng)
        self.positions_m = np.array(scenario.positions_m) - scenario.positions_m[0]
        self.gain = 1 + strips.gain_spread * rng.standard_normal(count)
        self.noise = strips.noise * rng.uniform(0.8, 1.2, count)
        self.sensitivity = 1 + 0.15 * rng.standard_normal(count)

    def temperature_c(self, time_us: Ints) -> Floats:
        day = (time_us - START_US) / DAY_US
        weather = 2 * np.sin(2 * np.pi * day / 9 + self.scenario.seed)
        return 18 + weather + self.scenario.daily_swing_k / 2 * np.cos(2 * np.pi * (time_us / DAY_US - 0.6))

    def drive(self, vehicles: Vehicles, acceleration_ms2: Floats, rng: np.random.Generator) -> pa.Table:
        """The events in time order. An axle whose vehicle comes to rest before a strip never reaches it."""
        owner = np.repeat(np.arange(len(vehicles)), vehicles.axles)
        time_us = self._crossings(vehicles, owner, acceleration_ms2, rng)
        load_kg = self.readings_kg(vehicles, rng)
        temperature = self.temperature_c(vehicles.time_us).round(1)
        seen = np.isfinite(time_us + load_kg) & (rng.random(load_kg.shape) >= self.scenario.strips.missed)
        axle, strip = np.nonzero(seen)
        vehicle, time_us, load_kg = owner[axle], time_us[seen], load_kg[seen]
        plate = np.full(len(axle), -1)
        firsts = np.unique(vehicle, return_index=True)[1]
        plate[firsts] = vehicle[firsts]

        copied, delay_us, false_kg = self._false_readings(load_kg, rng)
        rows = np.r_[np.arange(len(axle)), copied]
        time_us = np.r_[time_us, time_us[copied] + delay_us].astype(np.int64)
        order = np.argsort(time_us, kind="stable")
        plate, rows = np.r_[plate, np.full(len(copied), -1)][order], rows[order]
        columns = [
            pa.DictionaryArray.from_arrays(np.zeros(len(rows), np.int32), [self.scenario.station]),
            np.full(len(rows), self.scenario.lane, np.int32),
            (strip[rows] + 1).astype(np.int16),
            time_us[order],
            np.r_[load_kg, false_kg][order].clip(min=1).round(1),
            temperature[vehicle[rows]],
            pa.array(self._camera(vehicles, rng), pa.string()).take(pa.array(plate, mask=plate < 0)),
            pa.nulls(len(rows), pa.string()),
            pa.nulls(len(rows), pa.int16()),
            np.arange(1, len(rows) + 1),
        ]
        return pa.table(columns, schema=EVENTS)

    def readings_kg(self, vehicles: Vehicles, rng: np.random.Generator) -> Floats:
        """What each strip reads for each axle, and NaN where the strip is dead."""
        strips = self.scenario.strips
        owner = np.repeat(np.arange(len(vehicles)), vehicles.axles)
        bounce = self.road.dynamic_ratio(owner, vehicles.speed_kmh / 3.6, self.positions_m, rng)
        warmer = (self.temperature_c(vehicles.time_us) - 18)[owner, None]
        thermal = 1 + self.sensitivity * (strips.per_kelvin * warmer + strips.per_kelvin_squared * warmer**2)
        noise = 1 + self.noise * rng.standard_normal(bounce.shape)
        load_kg = vehicles.axle_kg[:, None] * (1 + bounce) * self.gain * thermal * noise
        return self._with_faults(load_kg, (vehicles.time_us[owner] - self.scenario.start_us) / DAY_US, rng)

    def _with_faults(self, load_kg: Floats, day: Floats, rng: np.random.Generator) -> Floats:
        for fault in self.scenario.faults:
            axles = np.flatnonzero((fault.from_day <= day) & (day < fault.until_day))
            hit = np.ix_(axles, np.arange(len(self.gain)) if fault.sensor is None else np.array([fault.sensor - 1]))
            match fault.kind:
                case "gain":
                    load_kg[hit] *= 1 + fault.size
                case "ramp":
                    load_kg[hit] *= 1 + fault.size * (day[axles, None] - fault.from_day)
                case "noisy":
                    load_kg[hit] *= 1 + fault.size * rng.spawn(1)[0].standard_normal(load_kg[hit].shape)
                case "stuck":
                    load_kg[hit] = _STUCK_KG
                case "dead":
                    load_kg[hit] = np.nan
        return load_kg

    def _crossings(self, vehicles: Vehicles, owner: Ints, acceleration: Floats, rng: np.random.Generator) -> Floats:
        behind_m = np.cumsum(np.nan_to_num(vehicles.spacing_m))
        distance = (behind_m - behind_m[vehicles.first_axle][owner])[:, None] + self.positions_m
        entry = (vehicles.speed_kmh / 3.6)[owner, None]
        squared = entry**2 + 2 * acceleration[owner, None] * distance
        seconds = 2 * distance / (entry + np.sqrt(np.where(squared > 0, squared, np.nan)))
        seconds += self.scenario.strips.jitter_s * rng.standard_normal(seconds.shape)
        return vehicles.time_us[owner, None] + seconds * SECOND_US

    def _false_readings(self, load_kg: Floats, rng: np.random.Generator) -> tuple[Ints, Floats, Floats]:
        """Echoes of true readings, and readings that nothing caused: the one that each follows, its delay and load."""
        echoes = np.flatnonzero(rng.random(len(load_kg)) < self.scenario.strips.doubled)
        ghosts = np.flatnonzero(rng.random(len(load_kg)) < self.scenario.strips.spurious)
        delay_us = np.r_[rng.uniform(1e3, 15e3, len(echoes)), rng.uniform(-2e6, 2e6, len(ghosts))]
        false_kg = np.r_[load_kg[echoes] * rng.uniform(0.2, 1, len(echoes)), rng.uniform(50, 6000, len(ghosts))]
        return np.r_[echoes, ghosts], delay_us, false_kg

    def _camera(self, vehicles: Vehicles, rng: np.random.Generator) -> np.ndarray:
        plates = np.where(rng.random(len(vehicles)) < self.scenario.plates_read, vehicles.plate, np.array(None))
        for row in np.flatnonzero(rng.random(len(vehicles)) < _MISREAD_PLATES):
            if plates[row]:
                plates[row] = plates[row][:-2] + "Z" + plates[row][-1]
        return plates
