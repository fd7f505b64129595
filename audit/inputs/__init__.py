"""From files to an election: `readers` parse each format, and `loading` joins what they give."""
