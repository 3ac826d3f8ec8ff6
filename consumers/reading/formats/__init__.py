"""Each file format, taken apart into blocks of named cells. Nothing here knows what the cells mean."""
