"""The product's own settings, with one more page to serve as the baseline."""

from portal.settings import *  # noqa: F403

ROOT_URLCONF = "benchmarks.urls"
