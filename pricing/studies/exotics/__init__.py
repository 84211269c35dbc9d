"""Barriers, Parisian windows and options on several assets."""
