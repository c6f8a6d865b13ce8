"""Mathematics on arrays. No I/O and no pytest."""
