// Package convnmf fits convolutive nonnegative matrix factorisation (Smaragdis 2006),
// the baseline of the PP-Seq paper. It approximates binned, smoothed spikes by
//
//	X[n, t] ≈ Baseline[n] + Σ_r Σ_l Patterns[r][n][l] Activations[r][t-l]
//
// in least squares, with an optional penalty on each type's Σ activations × ‖pattern‖. The
// baseline, the smoothing and several starts all make it stronger than the
// plain method. Time is padded and then treated as circular, so every step is exact.
//
// The paper is that of PP-Seq, arXiv:2010.04875.
//
// # Files
//
//   - Settings, and the best of several starts: convnmf.go.
//   - Coordinate descent: solver.go.
//   - Events and responses: summary.go.
//   - The held-out score: score.go.
package convnmf
