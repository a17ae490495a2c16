"""The search for a maximum, the sampler and `fit`. They see no model, only its parts."""
