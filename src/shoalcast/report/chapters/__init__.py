"""The chapters that any fit has. They put results into words, and run no model."""
