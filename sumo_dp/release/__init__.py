"""The records that cross the privacy wall, and their files."""
