"""What the models of one series add: predictions, simulation and residuals."""
