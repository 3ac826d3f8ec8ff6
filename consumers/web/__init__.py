"""What is served over HTTP: the metrics, the status and the page."""
