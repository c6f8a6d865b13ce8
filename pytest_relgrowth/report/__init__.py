"""From an assessment to the terminal, JSON, Markdown and HTML."""
