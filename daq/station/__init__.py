"""What the command line, the server and the reports all know of a station."""
