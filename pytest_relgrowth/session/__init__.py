"""The plugin at work in a pytest session, once the flag is given."""
