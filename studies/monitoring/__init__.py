"""Finding the site or the evaluator who scores differently from the rest."""
