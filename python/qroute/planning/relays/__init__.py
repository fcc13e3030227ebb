"""Key that is relayed at trusted sites. docs/reference/relays.md has the method."""
