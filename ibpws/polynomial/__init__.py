"""IBP for twists that are polynomials of any degree: modulo primes, with rational reconstruction. No physics."""
