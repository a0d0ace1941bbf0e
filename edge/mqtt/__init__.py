"""MQTT, as a post and a hub both speak it."""
