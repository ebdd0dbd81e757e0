"""Everything below the information model: channels, sessions, subscriptions and security."""
