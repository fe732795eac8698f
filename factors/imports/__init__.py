"""Moving in from spreadsheets. Each importer takes all of a file's rows, or none."""
