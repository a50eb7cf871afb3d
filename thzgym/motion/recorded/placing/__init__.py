"""The last stage reads positions, drops unusable rows and places the station."""
