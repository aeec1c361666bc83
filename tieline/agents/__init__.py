"""Mesa agents: microgrids, vehicles, aggregators, the utility and the coordinator."""
