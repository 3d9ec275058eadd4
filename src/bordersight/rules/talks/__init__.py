"""What is held against what in the talks."""
