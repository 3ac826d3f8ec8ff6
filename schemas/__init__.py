"""What crosses a boundary: inputs, results and configuration. Imports nothing else of wimwatch."""
