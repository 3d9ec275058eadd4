"""The tables, the map and the document of an annex."""
