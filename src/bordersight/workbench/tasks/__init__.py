"""What the worker processes do. Each task takes plain data, and gives plain data."""
