"""Call detail: millions of rows, boiled down once to totals that serve any filing."""
