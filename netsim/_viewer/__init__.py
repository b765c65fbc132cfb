"""Spheres in three dimensions, for a browser. Python chooses and packs what is shown, and the scripts here draw it."""
