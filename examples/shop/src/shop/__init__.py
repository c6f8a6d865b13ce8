"""The checkout of a small web shop. Amounts are in cents."""
