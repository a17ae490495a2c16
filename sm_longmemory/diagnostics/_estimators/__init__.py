"""The semiparametric estimators of d."""
