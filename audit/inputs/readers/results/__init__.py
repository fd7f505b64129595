"""Results as they are published: the tallies of each round, and the piles of each batch."""
