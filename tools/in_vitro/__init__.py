"""In vitro equivalence of nasal sprays."""
