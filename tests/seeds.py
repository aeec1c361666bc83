"""Seeds for property tests: a few in every run of the suite, and all of them in CI."""

import pytest


def seeds(first, always, in_all):
    further = (pytest.param(seed, marks=pytest.mark.studies) for seed in range(first + always, first + in_all))
    return [*range(first, first + always), *further]
