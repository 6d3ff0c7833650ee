"""What was read, what was left out, and mean shares."""
