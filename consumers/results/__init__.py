"""Reads results from the store. Every output goes through here, so all of them agree."""
