"""Growth from period to period."""
