"""What each receiver gets from each site and from all, and whether that is too much."""
