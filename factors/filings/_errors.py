from factors.filings.models import Draft
from portal.errors import Refusal


class DraftInTheWay(Refusal):
    """Starting afresh would overwrite someone's work."""

    def __init__(self, draft: Draft) -> None:
        super().__init__(
            f"Account {draft.account} already has a draft, which was left as it is. "
            "To repeat the last filing instead, discard this draft first."
        )
        self.draft = draft
