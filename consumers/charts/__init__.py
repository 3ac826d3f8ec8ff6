"""The plots of the page and the report. Only `canvas` loads matplotlib, and only when a plot is drawn."""
