"""Everything that touches a disk or a process: projects, file formats, runs and reports. No Qt."""
