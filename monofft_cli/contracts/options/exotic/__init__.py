"""Asians, lookbacks and swings: more events for the loop that prices a Bermudan."""
