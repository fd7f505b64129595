"""All that only steers the work. A fault here can cost papers, and never a verdict."""
