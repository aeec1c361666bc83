"""Speed, memory and quality, measured. Run `python -m benchmarks` from the root of the checkout."""
