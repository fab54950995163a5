"""The families of parts that models are composed of."""
