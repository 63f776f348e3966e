"""Allele calls: a module for each format, and the steps that they share."""
