"""Name the outliers in a user's own data: `detect.py` for a file, and `monitor.py` for a stream."""
