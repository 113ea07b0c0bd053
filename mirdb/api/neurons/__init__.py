"""The routes of a neuron recording's ROIs, plots, ground truth, reading and exports."""
