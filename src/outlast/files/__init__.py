"""Readers for the notation, model files, life-data tables and Open-PSA."""
