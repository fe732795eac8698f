"""Reads the environment for portal/settings.py."""
