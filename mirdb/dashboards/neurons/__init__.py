"""The pages of neuron recordings."""
