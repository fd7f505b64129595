"""From bytes to seats as their files have them, before any rule is applied."""
