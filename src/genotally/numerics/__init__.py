"""Numerical methods that several layers share, each written once."""
