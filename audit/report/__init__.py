"""One result, shown as text, JSON, CSV or HTML."""
