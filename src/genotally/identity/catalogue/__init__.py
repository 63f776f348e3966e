"""The animals of a monitoring programme: kept across seasons, and matched with new samples."""
