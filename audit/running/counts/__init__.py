"""Hand counts: reading them, what was due, and the words for them. The rule is in `risk`."""
