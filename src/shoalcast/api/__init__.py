"""The public functions and objects. A notebook and a rule both work through these."""
