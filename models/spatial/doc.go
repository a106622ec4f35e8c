// Package spatial finds clusters among points in any number of dimensions, with the Neyman-Scott
// process of Wang, Degleris, Williams and Linderman (2022), example 1: a uniform background, and
// latent events that each scatter a Poisson number of points by a Gaussian of their own.
//
// An event's centre is uniform, its weight is gamma, and its covariance is inverse Wishart with
// a diagonal scale. Each axis has its own scale, so axes may have different units, such as
// time and place. As in the paper, the window's edges are ignored.
//
// The paper is arXiv:2201.05044.
//
// With events k of weight w, centre m and covariance Σ, points have the intensity
//
//	λ(x) = λ₀(x) + Σ_k w_k N(x | m_k, Σ_k),
//
// where λ₀ is constant in the paper's model, and otherwise a density over place times a slow trend in time.
//
// # Files
//
//   - Settings and data: model.go, points.go, guess.go.
//   - Clusters, as the partition sampler sees them: kernel.go, gaussian.go, tree.go.
//   - The lasting background: lasting.go, cascade.go.
//   - Chains and the hold-out: process.go, holdout.go.
//   - Summaries: posterior.go, intensity.go.
//   - Simulations: simulate.go.
package spatial
