"""The annex of an agreement: zones as short lists of turning points."""
