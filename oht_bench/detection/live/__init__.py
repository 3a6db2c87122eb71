"""A sequential test on rows that arrive one by one: live in `Monitor`, or replayed in `detect`."""
