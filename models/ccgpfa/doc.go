// Package ccgpfa fits Gaussian process factor analysis to spike counts by variational
// inference, after Nadew, Fan and Quinn (2024), "Conditionally-conjugate Gaussian process
// factor analysis for spike count data via data augmentation".
//
// Neuron n's count in bin t depends on f = wₙ·xₜ + βₙ, where each coordinate of x is a
// Gaussian process over bins. Times and length scales are in bins.
//
// The paper is arXiv:2405.11683.
//
// # Files
//
//   - Settings and data: config.go, data.go.
//   - Gaussian processes: prior.go, basis.go, statespace.go.
//   - The ascent of the bound: fitter.go, state.go, start.go, pass.go, sites.go.
//   - Its updates: latents.go, loadings.go, noise.go, private.go.
//   - Which latents to keep: holdout.go, candidates.go, examination.go, selection.go.
//   - Results and scores: fit.go, infer.go, predict.go, shares.go.
//   - Simulations: simulate.go.
package ccgpfa
