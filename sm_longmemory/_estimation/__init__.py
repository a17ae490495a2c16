"""The search for a maximum, the sampler and `fit`."""
