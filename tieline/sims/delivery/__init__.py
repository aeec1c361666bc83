"""Living through the horizon: a SimPy clock that calls the market again when the world departs from the plan."""
