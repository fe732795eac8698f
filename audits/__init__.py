"""Verification requests, and the pages that draw on every part of the portal."""
