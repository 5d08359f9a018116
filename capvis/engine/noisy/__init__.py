"""The engine's parts for the noisy channel: uniform inputs, and the posterior given an output."""
