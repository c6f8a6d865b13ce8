"""What the commands fit, plan and allocate share."""
