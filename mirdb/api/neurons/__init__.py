"""Routes for traces and spikes."""
