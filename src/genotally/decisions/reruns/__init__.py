"""Which PCRs are worth running again."""
