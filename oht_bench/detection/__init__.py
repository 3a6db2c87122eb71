"""A user's sequences to a verdict."""
