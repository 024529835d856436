"""Several copies of one study: exchanging changes, and settling what comes of it."""
