"""The configuration behind a report, as a table."""

from hashlib import sha256

import msgspec

from ...schemas.config import Config, Station
from ..tables.table import Table, provenance
from ..wording import percent


def fingerprint(config: Config) -> str:
    return sha256(msgspec.json.encode(config)).hexdigest()[:16]


def settings_table(version: str, config: Config, rows: dict[str, str]) -> Table:
    criteria, mpe = config.criteria, config.criteria.mpe
    common = {
        "axles form a group up to": f"{criteria.group_spacing_m:g} m apart",
        "classes": provenance(criteria.cost323.source, criteria.cost323.checked),
        "maximum permissible gross error": f"{percent(mpe.gross)}, and {mpe.in_service_factor:g} times that in service",
        "fingerprint of the configuration": fingerprint(config),
    }
    rows = {"software": f"wimwatch {version}"} | rows | common
    return Table("", ["", ""], list(rows.items()), (0, 1))


def requirements(station: Station, conditions: str) -> dict[str, str]:
    return {
        "COST 323 test conditions": conditions,
        "required class": station.required_class or "none",
        "passes needed for a margin": str(station.min_matches),
    }


def station_settings(station: Station, config: Config, has_strips: bool) -> dict[str, str]:
    positions, alerts, limits = station.sensor_positions_m, config.alerts, config.criteria.limits
    strips = f"{len(positions)} over {positions[-1] - positions[0]:g} m, fused by {station.fusion}"
    return {
        "time zone": station.timezone,
        **({"strips": strips} if has_strips else {}),
        "a weighing is valid at": f"{station.min_speed_kmh:g} to {station.max_speed_kmh:g} km/h, "
        f"accelerating by up to {station.max_acceleration_ms2:g} m/s²",
        **requirements(station, station.conditions),
        "alerts": f"from a bias of {percent(alerts.smallest_bias)}, a traffic drift of "
        f"{percent(alerts.smallest_traffic_drift)} or {alerts.max_reference_age_days:g} days without a reference; "
        f"{alerts.false_alarms_per_year:g} false alarms a year",
        "legal limits": provenance(limits.source, limits.checked),
    }
