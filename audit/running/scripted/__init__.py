"""`sample`, `proofread` and `measure`: an audit with one seed and no folder. It must replay."""
