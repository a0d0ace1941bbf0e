"""The hub: it takes the posts' messages from a broker, and stores them."""
