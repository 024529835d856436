"""The larger tables of a protocol, which `studies/protocol.py` puts together."""
