"""Mixtures of changed, missing and ineligible ballots, in one seat or shared between several."""

from margins.incident.seat import Incident, channel_shortfalls, incident_shortfalls, shortfall

__all__ = ["Incident", "channel_shortfalls", "incident_shortfalls", "shortfall"]
