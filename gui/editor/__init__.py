"""The map editor. `projects.maps` decides what the map looks like; this paints it and turns input into edits."""
