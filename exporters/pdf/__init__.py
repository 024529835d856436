"""What the PDFs share: pages, tables and charts."""
