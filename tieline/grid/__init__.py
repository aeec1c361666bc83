"""The physical world: time, assets, topology, schedules, and the audit of a schedule."""
