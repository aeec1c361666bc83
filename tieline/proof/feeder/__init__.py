"""A feeder's part in the lower bound, proven for the AC power flow itself."""
