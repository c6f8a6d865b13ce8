"""Models of failures in intervals, whose hazard depends on what was done in each."""
