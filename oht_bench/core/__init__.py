"""What the author of a plugin reads."""
