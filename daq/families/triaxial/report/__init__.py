"""What is particular to a triaxial test's report."""
