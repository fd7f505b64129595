"""The methods of auditing."""
