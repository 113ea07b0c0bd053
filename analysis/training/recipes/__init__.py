"""One module per model, each with `train(options: TrainingOptions) -> None`."""
