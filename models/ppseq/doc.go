// Package ppseq finds recurring sequences in spike trains with the point
// process model of Williams, Degleris, Wang and Linderman (2020), "Point process
// models for sequence detection in high-dimensional neural spike trains".
//
// Events k arrive as a Poisson process, each with a time τ, a type r, an
// amplitude A and a time warp ω. Neuron n fires at the rate
//
//	λ_n(t) = λ∅_n + Σ_k A_k a_nr N(t | τ_k + ω_k b_nr, ω_k² c_nr).
//
// Prepare indexes a spike train. There are then two models of it.
//
// In the one for real recordings, λ∅_n follows the neuron's and the population's
// recent spikes, and a type has only some neurons as members. Search finds and tests
// the types, NewModel takes its Finding, a ModelChain samples the posterior one sweep
// at a time, and the Model's Summarize pools the chains' draws. Below it are the packages
// history (the background), template (the search and the test) and sparse (the sampler).
//
// In the paper's, λ∅_n is constant. Derive chooses its priors, a Chain samples it,
// Summarize pools the draws, and the Posterior's Examine tests the types.
//
// Simulate draws spikes from the paper's model, and a Planting adds sequences to real ones.
//
// The paper is arXiv:2010.04875.
//
// # Files
//
//   - Settings, data and parameters: config.go, data.go, coverage.go, clock.go, params.go.
//   - The search for the default model: finding.go, scene.go, pilot.go, claims.go, evidence.go.
//   - Its chains: model.go, model_chain.go, model_attribution.go, model_summary.go, watch.go.
//   - The priors of the paper's model: derive.go, timescale.go.
//   - Its chains and their warm-up: chain.go, sampler.go, search.go, seed.go, align.go, impute.go.
//   - Its Gibbs step: kernel.go, extent.go, screen.go, focus.go, settle.go.
//   - Its other moves: globals.go, refit.go, tradeoff.go, divide.go.
//   - Likelihoods and scores: likelihood.go, track.go, heldout.go, misfit.go, examine.go, detect.go.
//   - Summaries of either model: record.go, current.go, posterior.go, consensus.go, shift.go, attribution.go,
//     predict.go, query.go, templates.go.
//   - Simulations: simulate.go, noise.go, plant.go.
package ppseq
