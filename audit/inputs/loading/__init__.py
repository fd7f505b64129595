"""From an election file to an election: find its files, join them, and reconcile them."""
