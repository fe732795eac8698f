"""What staff are told before they ask for verification."""

from tests import make


def test_an_older_filing_says_that_the_latest_figure_would_be_verified(
    account, staff, as_user, travel
):
    older = make.filing(account, 22)
    travel("2027-01-02 09:00")
    newer = make.filing(account, 25)
    pages = [as_user(staff).get(one.get_absolute_url()).text for one in (older, newer)]
    assert ["Ask to verify the latest figure" in page for page in pages] == [True, False]
