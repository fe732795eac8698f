"""Where programs written for 1.0.0 find portal.commands.base."""

from portal.commands.base import PortalCommand

__all__ = ["PortalCommand"]
