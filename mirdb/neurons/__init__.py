"""Pages, API routes and exports of neuron recordings."""
