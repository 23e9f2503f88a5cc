"""The stages that any study has. Each is a function that takes a `Job`."""
