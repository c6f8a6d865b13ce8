"""The door from pytest."""
