"""Distribution feeders: as a scenario or a file states them, and their resolution to a `Feeder`."""
