"""Drawing reports and their charts, on the screen and on paper."""
