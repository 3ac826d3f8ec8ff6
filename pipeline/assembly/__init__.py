"""From interleaved readings to axles and vehicles: `runs` orders, `axles` follows, `grouping` joins."""
