"""Figures, the ledger and the HTML report."""
