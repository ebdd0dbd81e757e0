"""Everything below the information model: channels, sessions, subscriptions and security.

asyncua supplies the codec, the cryptography and the address space. Its own sessions and
subscriptions check no owner, keep no order and have few limits, so they are not used.
"""
