"""Reads a Figaro text, in English or in French, into a syntax tree."""
