"""What is kept on disk: calibrations, tables, results and reports."""
