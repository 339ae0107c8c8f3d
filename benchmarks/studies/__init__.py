"""Does the error estimate hold? Seeded contracts against independent references."""
