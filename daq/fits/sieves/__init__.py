"""Sieve sheets as people keep them. `sheets` leads; the others each settle one question."""
