"""The Pepperl+Fuchs IPH-350-R2, a 125 kHz head on RS-232."""
