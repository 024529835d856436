"""The ADaM and SDTM datasets and the listings of a visit study."""
