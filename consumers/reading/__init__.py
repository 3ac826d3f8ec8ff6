"""The one reading layer: files and messages in, checked batches out. `docs/inputs.md` lists what it accepts."""
