"""Long computations as sums of short chunks: threads, clusters and checkpoints."""
