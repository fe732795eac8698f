from typing import Literal, NamedTuple

from portal import wording

PATIENCE_SECONDS = 10


class Result(NamedTuple):
    service: str
    state: Literal["ok", "off", "warn", "wrong"]
    words: str


class NotSet(Exception):
    """The portal does without this service. The message says how."""


class SoonWrong(Exception):
    """The service works, but will stop. The message says when, and what to set."""


class Wrong(Exception):
    """What is wrong with a service, and what to set."""

    @classmethod
    def from_error(cls, error: Exception, advice: str) -> "Wrong":
        return cls(f"{wording.one_line(str(error)).rstrip('.') or type(error).__name__}. {advice}")
