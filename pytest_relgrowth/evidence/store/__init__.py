"""The store: one file a run, and what those files add up to."""
