"""Defects from elsewhere: JUnit XML of earlier CI runs, and a tracker's export."""
