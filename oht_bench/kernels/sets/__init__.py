"""The best candidate sets of outliers, by enumeration or by search."""
