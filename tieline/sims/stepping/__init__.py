"""The Mesa model, whose step is a step of time."""
