"""Goals, claims, the plan and its file."""
