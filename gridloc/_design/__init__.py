"""What a network could do for events that it has not yet had."""
