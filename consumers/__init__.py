"""The outside world: files, Kafka, the store, the run loop, metrics, page, report and command line."""
