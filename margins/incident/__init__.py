"""Mixtures of changed, missing and ineligible ballots, in one seat or shared between several."""

from margins.incident.places import place_shortfalls
from margins.incident.seat import Incident, shortfall

__all__ = ["Incident", "place_shortfalls", "shortfall"]
