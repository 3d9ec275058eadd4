"""The rounds of the talks that follow the first dossier."""
