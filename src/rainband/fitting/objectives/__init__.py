"""What a fit aims at, and how its misfit is measured."""
