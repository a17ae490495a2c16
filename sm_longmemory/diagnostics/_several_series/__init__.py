"""Semiparametric estimators and tests for several series."""
