"""The scenario format: typed models, reading from YAML, and resolving to a physical system."""
