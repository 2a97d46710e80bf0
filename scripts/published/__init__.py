"""The sections of docs/papers.md, one module for each author, and what they share."""
