"""The bytes of a table, in any format, to named columns."""
