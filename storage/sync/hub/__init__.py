"""The hub: a PostgreSQL database that stores parcels and hands them on. It is trusted with no more than that."""
