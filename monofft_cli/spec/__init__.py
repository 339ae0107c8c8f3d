"""YAML text in, a checked problem out; or every fault at once, each with its place."""
