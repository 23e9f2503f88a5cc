"""One folder for each kind of estimator. They know the model interface, and no model."""
