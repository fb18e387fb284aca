"""Multiple-event location: joint, master-event and double-difference."""
