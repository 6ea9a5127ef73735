"""The notebooks' live explorers, one module each."""
