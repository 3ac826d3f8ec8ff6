"""From the readings of an axle to its load, and what ordinary traffic teaches about the strips on the way."""
