"""Pharmacokinetic bioequivalence in a 2×2 crossover."""
