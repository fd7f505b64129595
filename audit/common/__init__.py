"""What every layer uses: errors, the matching of names, and the running of long work."""
