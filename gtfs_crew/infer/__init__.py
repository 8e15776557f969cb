"""Rules and a network learnt from the duties that an agency runs today."""
