"""Bids, clearing, prices and settlement. The market knows bids and lines, never an agent."""
