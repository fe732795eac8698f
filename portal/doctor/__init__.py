"""Tries each configured service for real, and says what is wrong and what to set."""
