"""Estimate the defects that a pytest suite missed."""
