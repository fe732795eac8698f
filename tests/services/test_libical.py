"""libical, which Evolution and KOrganizer read calendars with."""

import ctypes

import pytest

from audits import calendar_feed
from tests import make
from tests.services.programs import LIBRARIES

ANY_COMPONENT = 1


@pytest.fixture
def read():
    """Gives how many components a feed has, and how many errors."""
    library = ctypes.CDLL(str(next(p for f in LIBRARIES for p in f.glob("libical.so.3"))))
    library.icalparser_parse_string.restype = ctypes.c_void_p

    def counts(feed):
        parsed = ctypes.c_void_p(library.icalparser_parse_string(feed))
        library.icalrestriction_check(parsed)
        components = library.icalcomponent_count_components(parsed, ANY_COMPONENT)
        return components, library.icalcomponent_count_errors(parsed)

    return counts


def test_a_feed_with_no_events_has_a_component_and_no_error(db, read):
    assert read(calendar_feed.render(make.person("filer", make.carrier()))) == (1, 0)


def test_a_feed_with_events_has_no_error(filer, read):
    components, errors = read(calendar_feed.render(filer))
    assert (components > 1, errors) == (True, 0)


def test_libical_notices_a_fault(filer, read):
    assert read(calendar_feed.render(filer).replace(b"DTSTART", b"DTSTRAT"))[1]
