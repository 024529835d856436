"""The Setup page: accounts and the protocol."""
