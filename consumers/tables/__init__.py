"""Results as titled tables of text with units, for the terminal and for reports alike."""
