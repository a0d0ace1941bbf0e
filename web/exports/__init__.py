"""Records as JSON, CSV, GeoJSON and KML."""
