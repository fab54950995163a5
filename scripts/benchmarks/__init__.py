"""The measures of speed and memory."""
