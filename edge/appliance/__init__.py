"""The appliance: one process that always serves a page, from which a phone sets up and runs the device."""
