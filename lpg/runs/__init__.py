"""Long computations as sums of short chunks: threads, clusters, progress and checkpoints."""
