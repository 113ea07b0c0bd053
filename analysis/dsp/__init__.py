"""Signal processing that several analyses share."""
