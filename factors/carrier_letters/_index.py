"""Which of a carrier's accounts the keys of a sheet's row cover."""

from collections import defaultdict
from collections.abc import Sequence

from factors.carrier_letters._keys import Keys
from factors.tariffs.models import Account


class AccountIndex:
    """The accounts by their codes, so that no row is tried against each account."""

    def __init__(self, accounts: Sequence[Account]) -> None:
        self._all = {account.pk for account in accounts}
        self._by_code: dict[tuple[str, str], set[int]] = defaultdict(set)
        for account in accounts:
            for name, codes in _keys_of(account).items():
                for code in codes:
                    self._by_code[name, code.upper()].add(account.pk)

    def having(self, name: str, codes: Sequence[str]) -> set[int]:
        """The ids of the accounts that have any of the codes as that key."""
        found = [self._by_code.get((name, code), set()) for code in codes]
        return found[0] if len(found) == 1 else set().union(*found)

    def of(self, keys: Keys) -> set[int]:
        """The ids of the accounts that fit all the keys."""
        each = [self.having(name, codes) for name, codes in keys.items()]
        return set.intersection(*sorted(each, key=len)) if each else self._all


def _keys_of(account: Account) -> dict[str, list[str]]:
    return {
        "account": account.numbers,
        "state": [account.tariff.state],
        "company_ocn": account.tariff.issuer_ocns.split(),
        "acna": account.acna.split(),
        "cic": account.cic.split(),
        "carrier_ocn": account.ocn.split(),
    }
