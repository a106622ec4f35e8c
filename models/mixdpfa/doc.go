// Package mixdpfa clusters neurons into populations by a mixture of dynamic Poisson factor
// analysers, after Wei, Stevenson and Wang, "Bayesian clustering of neural spiking activity using
// a mixture of dynamic Poisson factor analyzers".
//
// Neuron i's count in bin t is Poisson with log mean δᵢ + μₜ + cᵢ·xₜ, where the baseline μ and the
// factors x belong to its cluster. Each of those paths is an AR(1) process that sums to zero.
// The number of clusters and each one's number of factors, its dimension, are unknown.
//
// The algorithm Spectral adds to each neuron a process of its own, and a cluster for the neurons of no
// population. It has a Gaussian likelihood in place of the Poisson one; see docs/mixdpfa.md.
//
// The paper is arXiv:2205.10639.
//
// # Files
//
//   - Settings, data and chains: config.go, model.go, chain.go.
//   - The algorithm Spectral, whose sampler is in internal/spectral: spectral_engine.go, roots.go, pilot.go,
//     own_gains.go.
//   - The Poisson model's state and sweep: poisson_engine.go, sampler.go, cluster.go, warmup.go.
//   - Its paths: dynamics.go, gaussian.go, information.go, paths.go, realign.go, published.go.
//   - Its loadings and labels: loadings.go, labels.go, splitmerge.go.
//   - Summaries: posterior.go.
//   - Simulations: simulate.go.
package mixdpfa
