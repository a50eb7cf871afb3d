"""What makes the manual's generated tables and its pictures."""
