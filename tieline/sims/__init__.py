"""Scenarios, simulations, studies, results and the command line."""
