"""The Run page: recipes and the station."""
