"""What every layer shares: errors, time, the layout of a cube, and safe writing."""
