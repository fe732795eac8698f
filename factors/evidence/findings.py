"""What a filing's evidence shows, taken together."""

from collections.abc import Sequence
from typing import NamedTuple

from factors.evidence import form477
from factors.evidence.models import Evidence, Kind
from factors.evidence.shares import Scope, Share
from factors.rules import warnings
from factors.rules.revision import Rules
from portal.errors import Refusal


class Finding(NamedTuple):
    """Documents give no share: a person reads those."""

    basis: Kind
    share: Share | None = None
    stale_warning: str | None = None


def examine(evidence: Sequence[Evidence], scope: Scope, rules: Rules) -> Finding:
    if not evidence:
        raise Refusal("A filing needs evidence.")
    if purged := [item for item in evidence if item.file.purged_at]:
        raise Refusal(f"{purged[0]} has been purged. Upload it again.")
    measured = [item for item in evidence if item.kind != Kind.DOCUMENT]
    if not measured:
        return Finding(Kind.DOCUMENT)
    if len(measured) > 1:
        raise Refusal("Use one set of Form 477 counts for a filing.")
    [counts] = measured
    assert counts.as_of and scope.quarter
    stale = warnings.stale_count(counts.as_of, scope.quarter, rules)
    return Finding(Kind.FORM_477, form477.measure(counts.summary, scope), stale)
