"""From coverage.py and pytest to a run."""
