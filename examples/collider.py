"""The cosmological collider: four massless legs exchange a line of any mass (Section 4.4 and Appendix F)."""

import ibpws

MASSLESS = "X1=0,X2=0,nu1=3/2,nu2=3/2,nu3=3/2,nu4=3/2,alpha1=alpha,alpha2=alpha"
print(ibpws.wavefunction("collider", at=MASSLESS))
print("\nThe same by curly M:\n")
print(ibpws.wavefunction("collider", at=MASSLESS, with_alpha=True))
