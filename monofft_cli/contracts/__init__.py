"""The contracts. Each builds its states and its dated events, and hands them to the engine."""
