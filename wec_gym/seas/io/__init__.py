"""From sea files to seas."""
