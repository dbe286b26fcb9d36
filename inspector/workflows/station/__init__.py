"""Running a line: recipes, one result for each part, and the link to a PLC."""
