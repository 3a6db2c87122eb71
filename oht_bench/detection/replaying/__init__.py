"""A sequential test on recorded data, as if its samples arrived one by one."""
