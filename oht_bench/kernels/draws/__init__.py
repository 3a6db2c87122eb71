"""Random numbers, and the counts drawn from them."""
