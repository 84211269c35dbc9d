"""The methods for Heston's model: a Fourier integral, an ADI grid and a simulation."""
