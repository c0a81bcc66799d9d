"""What every layer of the engine uses: errors, options, bit sets and the shipped files."""
