"""What a formula cannot say, as features that a template switches on. `catalogue.py` has their names."""
