"""Tells people of a run's alarms and waiting prompts, wherever they are. See docs/alarms.md."""
