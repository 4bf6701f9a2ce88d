"""The families that are shipped. They are found through entry points, as those of other packages are."""
