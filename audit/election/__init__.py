"""From an election file, and the files that it names, to seats that can be counted."""
