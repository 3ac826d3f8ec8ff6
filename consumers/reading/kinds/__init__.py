"""The rules of each kind of table: what a row needs, and what it becomes."""
