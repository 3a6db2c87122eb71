"""The shipped example plugins, known by their content: one edit makes a file the user's own.

Comparing with the shipped files would not do, since in a checkout the user edits those very files.
"""

from oht_bench.files.digest import digest

_SHIPPED = {
    "3d568f4a45cd358b842a5be1cd2ddc39",  # detectors.py
    "7f4a99954105880be70c4889d03edbcd",  # hellinger.py
    "90a3fdffab593e3320c4cbb77797dd86",  # monitoring.py
    "bac46dfd19b6a286fb953f34df435462",  # detectors.py of 0.2.0
    "5af27ca3654f83b6c1090d7c03a33bf5",  # monitoring.py of 0.2.0
}


def is_example(source: bytes) -> bool:
    """Whatever its line endings, which git may change."""
    return digest(source.splitlines()) in _SHIPPED
