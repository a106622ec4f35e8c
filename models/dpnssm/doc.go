// Package dpnssm clusters time series by a Dirichlet process mixture of nonlinear state-space
// models, after Lin et al. (2019), "Clustering time series with nonlinear dynamics: a Bayesian
// non-parametric and particle-based approach".
//
// In the built-in model a neuron's log odds of firing jump by μ at the stimulus, and then follow
// a random walk with steps of variance ψ. Neurons of one cluster share μ and ψ. Custom plugs in
// another model.
//
// The paper is arXiv:1810.09920.
//
// With n slots in a bin and a baseline x₀, the built-in model of a neuron's counts is
//
//	y_t ~ Binomial(n, logistic(x_t)),  x₁ = x₀ + μ,  x_t ~ N(x_{t−1}, ψ).
//
// # Files
//
//   - Settings and data: model.go, series.go, custom.go.
//   - A neuron's own variability: private.go, drift.go.
//   - Likelihoods, from tables or by particles: table.go, curve.go, merged.go, csmc.go.
//   - Chains: chain.go, moves.go.
//   - Summaries and scores: posterior.go, describe.go, score.go.
//   - Simulations: simulate.go.
package dpnssm
