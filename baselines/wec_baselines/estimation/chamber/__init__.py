"""The MPCs' estimate of the Pico plant and of its waves."""
