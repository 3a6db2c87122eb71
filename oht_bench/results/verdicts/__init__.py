"""What the rows show beyond noise: winners, claims, slopes and changes."""
