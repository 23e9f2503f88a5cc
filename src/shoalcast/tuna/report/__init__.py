"""The chapters and figures of a tuna study."""
