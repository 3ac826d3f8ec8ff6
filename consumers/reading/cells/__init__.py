"""What a header or a cell says: names, units, numbers and times."""
