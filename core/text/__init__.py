"""Every sentence that a user reads, in each language."""
