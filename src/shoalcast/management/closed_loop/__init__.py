"""Closed-loop tests of management procedures, also called management strategy evaluation."""
