"""The engine's parts for the noisy channel: weighted inputs, and each output's posterior."""
