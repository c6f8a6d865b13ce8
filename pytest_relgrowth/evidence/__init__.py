"""What is known: a run, its defects, the store, git history and imported tables."""
