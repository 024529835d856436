"""Analyses that need no study file: planning, pharmacokinetics, in vitro tests, and ADSL from anyone's SDTM."""
