"""Tests against Debian's real servers, on loopback. `make test-services` runs them."""
