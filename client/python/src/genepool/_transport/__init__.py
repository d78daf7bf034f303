"""Reaching a server: addresses, credentials, the private server, channels and retries."""
