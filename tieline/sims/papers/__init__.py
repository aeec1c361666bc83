"""The studies of published papers, each beside the paper's own findings."""
