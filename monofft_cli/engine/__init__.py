"""The backward loop, refinement and searches, which every family of problems shares."""
