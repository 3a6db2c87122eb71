"""What the text of one cell says: a number, a quantity with its unit, or a date."""
