"""This package runs histories in supervised worker processes. Its entrance is `executor.Executor`."""
