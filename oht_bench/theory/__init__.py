"""Error exponents: the four functions, for any score."""
