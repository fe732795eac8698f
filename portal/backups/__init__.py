"""One zip with the database's rows, the stored files and the keys."""
