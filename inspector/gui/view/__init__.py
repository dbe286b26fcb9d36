"""The zoomable picture and what is drawn over it."""
