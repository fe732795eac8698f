"""Only programs written for an earlier release import this."""

from portal.additions import released

__getattr__ = released.names_of(__name__)
