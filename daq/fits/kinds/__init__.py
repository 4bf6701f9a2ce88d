"""The kinds of fit that belong to no apparatus, one subject to a module."""
