"""Terahertz beam training and tracking for Gymnasium."""
