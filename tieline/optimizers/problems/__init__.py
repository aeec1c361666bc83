"""Planning problems: decoders for the search algorithms, and exact solutions."""
