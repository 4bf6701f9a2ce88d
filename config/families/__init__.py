"""The schemas of the families that are shipped."""
