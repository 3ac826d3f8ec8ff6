"""Budget files: reading them, and the examples that come with the package."""
