"""The map and the tables of the interference at receivers."""
