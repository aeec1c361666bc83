"""One microgrid and its optimizer, without a coordinator."""
