// Package ppseq finds recurring sequences in spike trains with the point
// process model of Williams, Degleris, Wang and Linderman (2020), "Point process
// models for sequence detection in high-dimensional neural spike trains".
//
// Events k arrive as a Poisson process, each with a time τ, a type r, an
// amplitude A and a time warp ω. Neuron n fires at the rate
//
//	λ_n(t) = λ∅_n + Σ_k A_k a_nr N(t | τ_k + ω_k b_nr, ω_k² c_nr).
//
// Prepare indexes a spike train, Derive chooses priors for it, a Chain samples
// the posterior one sweep at a time, and Summarize pools the chains' draws.
// Simulate draws spikes from the model.
package ppseq
