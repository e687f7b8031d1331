"""The checks of the wood market's inputs, and the audit of its plans."""
