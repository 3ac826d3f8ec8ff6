"""What stations and vehicles are held against: tolerance tables and legal limits."""

import msgspec


class Criteria(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    group_spacing_m: float = 2.2
