"""An audit's journal, and all that follows from it. Nothing here touches a disk."""
