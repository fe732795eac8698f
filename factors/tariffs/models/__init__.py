from factors.tariffs.models.account import Account
from factors.tariffs.models.backdating import Announcement, Backdating
from factors.tariffs.models.company import Company, Logo
from factors.tariffs.models.contact import Contact, ImportedAddress
from factors.tariffs.models.dated import Agreement, CompanyFactor, CustomerFactor
from factors.tariffs.models.imported import Import
from factors.tariffs.models.rate import Rate
from factors.tariffs.models.service import Placement, Service
from factors.tariffs.models.tariff import Revision, Tariff

__all__ = [
    "Account",
    "Agreement",
    "Announcement",
    "Backdating",
    "Company",
    "CompanyFactor",
    "Contact",
    "CustomerFactor",
    "Import",
    "ImportedAddress",
    "Logo",
    "Placement",
    "Rate",
    "Revision",
    "Service",
    "Tariff",
]
