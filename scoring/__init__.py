"""The vocabulary that every layer shares: values, forms, grids, datasets, reports, statistics. No I/O."""
