from factors.tariffs.models.account import Account
from factors.tariffs.models.dated import Agreement, CompanyFactor, CustomerFactor
from factors.tariffs.models.rate import Rate
from factors.tariffs.models.tariff import Revision, Tariff

__all__ = ["Account", "Agreement", "CompanyFactor", "CustomerFactor", "Rate", "Revision", "Tariff"]
