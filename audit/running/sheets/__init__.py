"""The boards' sheets: who fetches which papers, and how a filled-in sheet is read."""
