"""Running things: the Mesa model, delivery, comparisons, batches, optimizer studies and papers."""
