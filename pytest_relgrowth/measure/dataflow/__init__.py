"""C-uses and p-uses: def-use pairs from the syntax tree, and their coverage from arcs."""
