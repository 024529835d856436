"""Reading SDTM domains, whoever made them."""
