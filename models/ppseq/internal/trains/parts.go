package trains

import (
	"math"

	"github.com/spikebook/spikebook/models"
)

// Part cuts the recording into equal blocks, and joins those that are kept. It returns their spikes and those spikes' values.
func (s *Set) Part(blocks int, keep func(block int) bool, values Values) (*Set, Values) {
	length := s.Duration() / float64(blocks)
	blockOf := func(time float64) int {
		// The nudge keeps a spike on a border in the same block in any unit of time.
		return min(int(math.Floor((time-s.Start)/length+1e-9)), blocks-1)
	}
	dropped := make([]int, blocks+1) // before each block
	for block := range blocks {
		dropped[block+1] = dropped[block]
		if !keep(block) {
			dropped[block+1]++
		}
	}
	shiftOf := func(block int) float64 { return length * float64(dropped[block]) }
	joined := func(epochs []models.Epoch) (kept []models.Epoch) {
		for block := range blocks {
			if !keep(block) {
				continue
			}
			start := s.Start + float64(block)*length
			for _, e := range models.Intersect(models.After(epochs, start), []models.Epoch{{Start: start, Stop: start + length}}) {
				// The overlap lets neighbouring blocks merge in spite of rounding.
				kept = append(kept, models.Epoch{Start: e.Start - shiftOf(block), Stop: e.Stop - shiftOf(block) + 1e-9*length})
			}
		}
		return models.Merge(kept)
	}

	spikes := models.Spikes{Neurons: s.Neurons, Start: s.Start, Stop: s.Stop - shiftOf(blocks)}
	kept, seen, previous := make(Values, s.Neurons), make([]int, s.Neurons), s.Start
	for i, n := range s.Neuron {
		if block := blockOf(s.Time[i]); keep(block) {
			previous = max(previous, s.Time[i]-shiftOf(block))
			spikes.Time = append(spikes.Time, previous)
			spikes.Neuron = append(spikes.Neuron, n)
			kept[n] = append(kept[n], values[n][seen[n]])
		}
		seen[n]++
	}
	return NewSet(spikes, joined(s.Epochs), func(n int) []models.Epoch { return joined(s.Trains[n].Observed) }), kept
}
