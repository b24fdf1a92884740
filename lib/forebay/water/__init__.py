"""Reservoirs, networks, their simulation and their performance."""
