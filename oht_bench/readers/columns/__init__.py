"""What a table's columns are for, and what values they hold."""
