"""Search algorithms. They see bounds and costs, and know no energy terms."""
