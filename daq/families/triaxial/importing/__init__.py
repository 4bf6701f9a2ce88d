"""What the columns of a triaxial record mean."""
