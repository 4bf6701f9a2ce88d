"""What a triaxial test's files hold beside what every family's do."""
