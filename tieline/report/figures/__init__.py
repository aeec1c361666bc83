"""What each figure shows, worked out from the tables. The page and the export both draw from these."""
