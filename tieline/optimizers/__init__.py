"""Search algorithms, which know no energy terms, and the planning problems that they solve."""
