"""The one simulator, and what a run gives back."""
