"""`make screenshots` redraws the pictures in this folder from the running dashboard."""
