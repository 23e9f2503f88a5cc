"""The HTML report. Stages describe their results in chapters, so the report knows no model."""
