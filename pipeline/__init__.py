"""The mathematics. No input, no output and no clock. The public functions are in `api`."""
