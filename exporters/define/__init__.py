"""define.xml, in Define-XML 2.1."""
