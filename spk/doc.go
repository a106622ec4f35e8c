// Package spk is spikebook's fluent API: load spikes, fit a model, look at the result.
//
//	fit := spk.Load("spikes.csv").PPSeq(2).Sample(1000)
//	fit.Show()
//	fit.Raster().Show()
//	spk.Show(fit.Events())
//
// Recordings, builders, fits and figures are values: a method returns a new one and
// never changes the old. The first error sticks and travels down the chain. Err
// returns it, a DataFrame carries it, and Show prints it and fails the notebook cell.
//
// Fits are kept in a store on disk, so the same chain in another cell or program
// loads at once, a longer one continues, and an interrupted one resumes.
//
// Times are seconds on the recording's own clock. Neurons keep their ids. Types,
// events, chains and draws are numbered from 1.
package spk
