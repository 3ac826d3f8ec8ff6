"""The fields of each kind of table, and what vendors call them.

Names are patterns over a header without case, accents, spaces, punctuation and unit. The best comes first.
`#` stands for the number of an axle.
"""

from dataclasses import dataclass

from .units import AXLE, GROSS, SPACING, SPEED, TEMPERATURE, UNCERTAINTY, WEIGHT, Measure


@dataclass(frozen=True)
class Field:
    """`label` is our own name for it. A field that is `timed` may say in its header that it is in UTC.

    A `vague` name may as well mean something else, and so is no rival to another name for the field.
    """

    label: str
    names: str
    measure: Measure | None = None
    timed: bool = False
    vague: str = ""


_ID = "(id|no|nr|num|number|index|code)"
_LOAD = "(load|weight|mass|wt|last|gewicht|nacisk|masa)"
_AXLE = "(axles?|axel|ax|achse|os|osi|essieu|eje)"
_GROSS = "gross gross(weight|mass|wt|vehicleweight|vehiclemass) gvw gvm total(weight|mass) brutto"
_GROSS += " gesamtgewicht masacalkowita"
_WEIGHT = "weight mass total masa waga gewicht poids peso"
_FROM = "(validfrom|from|start|validstart|windowstart|begin|od|von)"
_TO = "(validto|to|end|validuntil|until|validend|windowend|do|bis)"
_TIME = "time timestamp datetime eventtime ts czas zeit zeitstempel uhrzeit godzina heure hora timeofday"
_DATE = "date day data datum fecha"
_OF_AXLE = f"{_AXLE}# {_AXLE}#{_LOAD} {_AXLE}{_LOAD}# {_LOAD}{_AXLE}?# (w|aw|achslast)#"


def _wheel(side: str) -> str:
    wheel = f"(wheel)?{side}(wheel)?{_LOAD}?"
    return f"({_AXLE}|w){_LOAD}?#{wheel} {wheel}{_AXLE}?# wheel#{wheel}"


_PLACE = {
    "station": Field("station", f"station station({_ID}|name) site({_ID}|name)? stacja messstelle"),
    "lane": Field("lane", f"lane lane{_ID} pas spur fahrstreifen voie carril"),
}
_WHEN = {"time": Field("time", f"{_TIME} epoch unixtime", timed=True), "date": Field("date", _DATE, timed=True)}
_TIME_PARTS = {
    "half": Field("am_pm", "ampm meridiem"),
    "millisecond": Field("millisecond", "milliseconds? ms msecs? millis(ecs?)?"),
    "microsecond": Field("microsecond", "microseconds? usecs? micros"),
    "offset": Field("utc_offset", "utcoffset (gmt|tz|time|timezone|zone)offset offset(from|to)?utc timezone tz"),
}
_PERCENT = Field("uncertainty_percent", "(relative|standard)?(uncertainty|grossu|u)(in)?(percent|pct)")
_PLATE = Field(
    "plate",
    f"plate (licen[sc]e|number|reg|registration)?plate{_ID}? registration{_ID}? reg(no|nr)? vrm vrn lpn anpr "
    "kennzeichen rejestracja (nr|numer)rej(estracyjny)? immatriculation matricula",
)
_TEMPERATURE = Field("temperature_c", "temperature (pavement|road|surface)?temp(erature?|eratura)?", TEMPERATURE)
_SPEED = Field("speed_kmh", "speed (vehicle)?speed velocity predkosc geschwindigkeit vitesse v", SPEED)
_UNIT = Field("unit", "(weight|load|mass)?units? uom einheit jednostka")
_COUNT = Field("axles", "axles axlecount (n|no|num|number)(of)?axles achsen achszahl liczbaosi")
_VEHICLE = {
    "gross": Field("gross_kg", f"{_GROSS} {_WEIGHT}", GROSS),
    "axles": _COUNT,
    "axle": Field("axle#_kg", _OF_AXLE, AXLE),
    "left": Field("axle#_left_kg", _wheel("(left|l|links|lewe)"), AXLE),
    "right": Field("axle#_right_kg", _wheel("(right|r|rechts|prawe)"), AXLE),
    "spacing": Field(
        "spacing#_m",
        f"spacing# {_AXLE}?(spacings?|space|distance|dist|spc|sp|rozstaw|abstand|achsabstand)# {_AXLE}#spacing",
        SPACING,
    ),
    "plate": _PLATE,
    "unit": _UNIT,
}

FIELDS: dict[str, dict[str, Field]] = {
    "events": {
        **_PLACE,
        **_WHEN,
        **_TIME_PARTS,
        "side": Field("side", "side wheel(side|track|path)? (lr|leftright)"),
        "sensor": Field("sensor", f"sensor (sensor|strip){_ID}? channel czujnik"),
        "load": Field("load_kg", f"load {_AXLE}?{_LOAD} achslast force", AXLE),
        "temperature": _TEMPERATURE,
        "plate": _PLATE,
        "vehicle": Field("vehicle", f"vehicle (vehicle|veh){_ID}"),
        "axle": Field("axle", f"axle axle{_ID}"),
        "unit": _UNIT,
    },
    "records": {
        **_PLACE,
        **_WHEN,
        **_TIME_PARTS,
        **_VEHICLE,
        "percent": _PERCENT,
        "speed": _SPEED,
        "gross_u": Field("gross_u_kg", "grossu uncertainty", UNCERTAINTY),
        "temperature": _TEMPERATURE,
        "flags": Field("flags", "flags"),
        "derived": Field("derived", r"(verdict|margin|calibration|strips)\w{0,20} axle\d+u(kg)?"),
    },
    "references": {
        "reference_id": Field(
            "reference_id", f"referenceid (reference|ref|weighing|ticket){_ID} id ticket reference ref"
        ),
        **_PLACE,
        "from": Field("valid_from", f"validfrom {_FROM}(time|datetime)? time{_FROM}", timed=True),
        "from_date": Field("valid_from_date", f"{_FROM}date date{_FROM}", timed=True),
        "to": Field("valid_to", f"validto {_TO}(time|datetime)? time{_TO}", timed=True),
        "to_date": Field("valid_to_date", f"{_TO}date date{_TO}", timed=True),
        "time": Field(
            "weighed_at", f"weighedat weigh(ed|ing)?(time|on)? timeofweighing datawazenia {_TIME}", timed=True
        ),
        "date": Field("date", f"{_DATE} weighingdate", timed=True),
        **_TIME_PARTS,
        "percent": _PERCENT,
        "passes": Field("passes", "passes"),
        **_VEHICLE,
        "gross": Field("gross_kg", f"{_GROSS} (static|reference)(weight|gross)? {_WEIGHT}", GROSS, vague=_WEIGHT),
        "uncertainty": Field("uncertainty_kg", "uncertainty standarduncertainty grossu u", UNCERTAINTY),
        "withdrawn": Field("withdrawn", "withdrawn withdraw deleted cancell?ed"),
    },
    "pairs": {
        "wim": Field(
            "wim_kg",
            f"wim (wim|dynamic|measured|inmotion)(gross|gvw)?{_LOAD}? (gross|gvw|{_LOAD})wim {_GROSS}",
            WEIGHT,
            vague=_GROSS,
        ),
        "reference": Field(
            "reference_kg",
            f"reference (reference|static|ref|scale|weighbridge|true)(gross|gvw)?{_LOAD}? "
            f"(gross|gvw|{_LOAD})(static|reference|ref) statisch statyczna",
            WEIGHT,
            vague="reference ref scale weighbridge true",
        ),
        "quantity": Field("quantity", "quantity"),
        "time": _WHEN["time"],
        "date": Field("date", _DATE.replace(" day", ""), timed=True),
        **_TIME_PARTS,
        "station": _PLACE["station"],
        "speed": _SPEED,
        "temperature": _TEMPERATURE,
        "axles": _COUNT,
        "unit": _UNIT,
    },
    "any": {},
}
