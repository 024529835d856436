"""What CDISC's standards say: terms, and the variables of SDTM."""
