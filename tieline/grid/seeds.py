"""Random streams that depend on the seed and a name, and on nothing else."""

import hashlib

import numpy as np


def seed_of(seed: int, *names: str) -> int:
    digest = hashlib.blake2b(repr((int(seed), *map(str, names))).encode(), digest_size=8).digest()
    return int.from_bytes(digest, "little")


def stream(seed: int, *names: str) -> np.random.Generator:
    return np.random.default_rng(seed_of(seed, *names))
