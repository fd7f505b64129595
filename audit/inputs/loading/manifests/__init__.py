"""Ballot manifests: how many papers each batch really holds, counted apart from the votes."""
