// Package documents finds events in a stream of documents, with the Neyman-Scott process of Wang,
// Degleris, Williams and Linderman (2022), example 3. Each author writes background documents in
// words of their own. A latent event adds documents at about one time, with its own words and authors.
//
// Each step costs in proportion to the document's different words, and not to the vocabulary.
//
// The paper is arXiv:2201.05044.
//
// With events k of weight w, time m and duration σ, documents of time t, author a and words y have the intensity
//
//	λ(t, a, y) = λ₀(t, a, y) + Σ_k w_k N(t | m_k, σ_k²) p_k(a) p_k(y | a).
//
// # Files
//
//   - Settings and data: model.go, corpus.go, stream.go.
//   - Events, as the partition sampler sees them: kernel.go, words.go, tally.go, neighbours.go, habits.go.
//   - Standing topics and their bursts: topics.go, bursts.go, topic_process.go.
//   - The paper's model, and its binned baseline: process.go, binned.go.
//   - Scores and summaries: score.go, posterior.go.
//   - Simulations: simulate.go.
package documents
