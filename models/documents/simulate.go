package documents

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/random"
)

// A Scenario is a stream of documents from time 0 on. The corpus's words follow Zipf's law; each
// author has some favourites, and each event has words that come on top of its authors' own.
type Scenario struct {
	Span                float64
	Background          int // documents
	Authors, Vocabulary int
	Length              float64 // a document's mean number of tokens
	EventShare          float64 // of the tokens in an event's documents
	Events              []ScenarioEvent
}

// A ScenarioEvent is one event of a Scenario.
type ScenarioEvent struct {
	Time, Width float64 // the mean and standard deviation of its documents' times
	Size        int
	Words       []int32 // equally likely
}

const (
	favourites     = 30
	favouriteShare = 0.3
)

// Simulate returns documents, and the label of each: 0 for the background, or its event from 1.
func (s Scenario) Simulate(seed uint64) (corpus *Corpus, labels []int) {
	key := random.Key(seed).Child(-1)
	rng, corpus := random.New(key), &Corpus{AuthorCount: s.Authors, Vocabulary: s.Vocabulary}
	var tokens []int32
	write := func(time float64, label int, words []int32) {
		author := rng.IntN(s.Authors)
		tokens = tokens[:0]
		for range rng.Poisson(s.Length) {
			switch {
			case len(words) > 0 && rng.Float64() < s.EventShare:
				tokens = append(tokens, words[rng.IntN(len(words))])
			case rng.Float64() < favouriteShare:
				tokens = append(tokens, int32(key.Child(author).Child(rng.IntN(favourites))%random.Key(s.Vocabulary)))
			default:
				tokens = append(tokens, int32(math.Pow(float64(s.Vocabulary+1), rng.Float64()))-1)
			}
		}
		slices.Sort(tokens)
		corpus.Append(time, int32(author), tokens)
		labels = append(labels, label)
	}
	for range s.Background {
		write(s.Span*rng.Float64(), 0, nil)
	}
	for k, e := range s.Events {
		for range e.Size {
			write(e.Time+e.Width*rng.Normal(), k+1, e.Words)
		}
	}
	return corpus, labels
}

// CablesScenario has the size of the paper's diplomatic cables: 34,732 documents over 40 days, by 2,360
// authors, in 21,819 words. A fifth are of 100 events.
func CablesScenario() Scenario {
	s, rng := Scenario{Span: 40, Background: 34_732 - 7000, Authors: 2360, Vocabulary: 21_819, Length: 100, EventShare: 0.3}, random.New(1)
	for range 100 {
		e := ScenarioEvent{Time: s.Span * rng.Float64(), Width: 1, Size: 70}
		for range 50 {
			e.Words = append(e.Words, int32(rng.IntN(s.Vocabulary)))
		}
		s.Events = append(s.Events, e)
	}
	return s
}
