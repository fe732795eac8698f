"""The tariff rules as pure code: no database, no Django, no clock."""
