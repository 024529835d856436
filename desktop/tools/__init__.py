"""The Tools menu: work that needs no open study."""
