"""The interference at a list of receivers."""
