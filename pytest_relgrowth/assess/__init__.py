"""From evidence and models to one frozen assessment."""
