"""Environments in which to train agents on the spot market."""
