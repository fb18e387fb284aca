"""The nested grid search. It sees arrays, and never a file."""
