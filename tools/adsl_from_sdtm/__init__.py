"""ADSL from anyone's DM, SUPPDM, DS and VS, with no study and no study type."""
