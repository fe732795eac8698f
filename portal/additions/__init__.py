"""How an upper floor adds to a lower one, which cannot import it. Apps register in `ready`."""
