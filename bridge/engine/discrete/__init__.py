"""The discrete half of a history: the state vector, its instructions and the event queue."""
