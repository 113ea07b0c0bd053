"""What the pages and the API show of a neuron recording: its ROIs, plots, measures and exports."""
