"""The data as collected, as the domains of SDTM IG 3.3."""
