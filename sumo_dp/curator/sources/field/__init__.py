"""Field data: loop tables and vehicle traces."""
