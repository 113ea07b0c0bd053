"""One module per task, each with `tables(options: BenchOptions) -> Iterator[Table]`."""
