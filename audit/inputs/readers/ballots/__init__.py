"""Formats of ballots that were made for exchange between programs. Each is one module."""
