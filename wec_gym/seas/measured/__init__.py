"""The seas that files become. Nothing here parses."""
