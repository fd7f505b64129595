"""What steers an audit of piles: the guess, the choice of assertions, and the rounds."""
