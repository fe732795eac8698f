"""Staff record a carrier's own letter, sheet or email whole."""
