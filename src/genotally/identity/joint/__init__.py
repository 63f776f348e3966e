"""The joint posterior over which samples are one animal; docs/methods/identity.md states it.

`evidence` lays the data out in the arrays of `state`. `model` has the likelihood and `priors` the
priors. The `sampler` moves each sample among its `candidates` with the `kernels`, and draws the
`parameters` in turn; `posterior` pools its chains.
"""
