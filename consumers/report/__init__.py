"""The nightly report and the report on a table of test runs. The page is made of the same blocks."""
