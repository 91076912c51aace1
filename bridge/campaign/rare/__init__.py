"""`--rare`: a pilot tunes how histories are steered towards the top, and a verdict says how that went."""
