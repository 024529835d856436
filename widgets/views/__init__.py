"""Reports, charts and pictures on screen."""
