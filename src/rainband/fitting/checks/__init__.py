"""What the records can and cannot show, and reasons to distrust a fit."""
