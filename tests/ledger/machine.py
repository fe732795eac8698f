"""Takes steps at random, through the real services, and checks some promises after each.

Its own seeds choose the steps. Hypothesis's would change with any constant in the product's code.
"""

from contextlib import suppress
from datetime import timedelta
from functools import partial

from django.core.exceptions import ValidationError

from portal.errors import Refusal
from tests import make

PICK = range(31)


def rule(**choices):
    """A step that the machine may take, with what each of its arguments may be."""

    def mark(step):
        step.choices = choices
        return step

    return mark


class Machine:
    """A subclass has `begin`, `check`, its rules and a `tariff`."""

    def __init__(self, time_machine, reached):
        self.time, self.reached = time_machine, reached
        self.time.move_to(make.moment("2026-10-02 09:00"), tick=True)

    def run(self, chance, count):
        self.begin(chance)
        self.check()
        steps = [step for step in vars(type(self)).values() if hasattr(step, "choices")]
        for step in chance.choices(steps, k=count):
            arguments = {name: chance.choice(choices) for name, choices in step.choices.items()}
            print(step.__name__, arguments)  # A failure shows the steps that led to it.
            self.take(partial(step, self, **arguments))
            self.check()

    def take(self, step):
        step()

    def attempt(self, name, act):
        """A refusal is an answer too. It must leave nothing behind, which the checks then see."""
        with suppress(Refusal, ValidationError):
            act()
            self.reached.add(name)

    def day(self, away):
        return self.tariff.today() + timedelta(away)

    def one_of(self, records, pick):
        found = list(records)
        return found[pick % len(found)] if found else None
