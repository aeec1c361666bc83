"""The pages and figures of a result, made from its stored tables alone."""
