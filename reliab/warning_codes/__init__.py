"""Warnings as codes with numbers, and the table that turns them into sentences."""
