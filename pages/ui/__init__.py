"""The pieces that pages are made of: widgets, cards, tables and charts."""
