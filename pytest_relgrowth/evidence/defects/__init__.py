"""From failures, markers, fix commits and records to one list of defects."""
