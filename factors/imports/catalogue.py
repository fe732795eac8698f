from factors.imports import accounts, dated, filings

# In the order in which a Company needs them.
IMPORTERS = {
    importer.slug: importer
    for importer in (accounts.IMPORTER, dated.COMPANY_FACTORS, filings.IMPORTER, dated.RATES)
}
