"""Kafka: the source of a live run, the output topics, and publishing files."""
