"""The statistics of an audit. Nothing here reads a file or writes to a terminal."""
