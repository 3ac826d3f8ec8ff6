"""Uncertainty budgets, precision, and decisions on stations and vehicles."""
