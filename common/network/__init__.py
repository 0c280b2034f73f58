"""Messages, and the link that carries them over MQTT."""
