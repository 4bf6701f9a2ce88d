"""The fits of triaxial tests, one subject to a module."""
