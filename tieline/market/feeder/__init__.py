"""A feeder in the clearing: its own AC power flow, and the tangents by which a linear program follows it."""
