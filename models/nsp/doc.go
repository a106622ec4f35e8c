// Package nsp samples the partition of a Neyman-Scott process: which points
// are background, and how the others group into clusters.
//
// It follows Wang, Degleris, Williams and Linderman (2022), "Spatiotemporal
// clustering with Neyman-Scott processes via connections to Bayesian
// nonparametric mixture models". Points are known here only by their index
// along an ordering, such as time, in which a cluster's points lie close
// together. All else about them is the business of a Model, or of a Local where no
// one ordering says which points are close. To sample a cluster model of your own,
// implement Family and call Sample.
//
// The paper is arXiv:2201.05044.
//
// Events k arrive as a Poisson process, each with a gamma weight w and parameters θ. Points then have the intensity
//
//	λ(x) = λ₀(x) + Σ_k w_k p(x | θ_k).
//
// # Files
//
//   - What a model must provide: model.go, local.go, family.go, lasting.go.
//   - Priors and state: prior.go, learn.go, state.go.
//   - Chains and their warm-up: chain.go, settle.go, restart.go.
//   - A sweep, in blocks: sweep.go, worker.go.
//   - Moves: gibbs.go, splitmerge.go, divide.go, birthdeath.go, condense.go, recut.go.
//   - Summaries: posterior.go, consensus.go, matched.go.
package nsp
