"""Many plans of one microgrid: the optimizer bench, and the front of cost and emission."""
