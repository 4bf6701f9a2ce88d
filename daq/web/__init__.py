"""The dashboard's pages and its HTTP API."""
