"""The API's frame: tokens, errors and idempotency. The calls are in each app's api.py."""
