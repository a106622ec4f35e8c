package documents

import (
	"cmp"
	"math"
	"slices"
)

const (
	mostSimilar = 32
	// postingReach is how many earlier and later uses of each of a document's words are looked at.
	postingReach = 6
)

// neighbours lists, for each training document, those most likely to be of the same event.
type neighbours struct{ starts, similar []int32 }

func (n *neighbours) of(point int) []int32 { return n.similar[n.starts[point]:n.starts[point+1]] }

// A posting is one use of a word, and how little its author leads one to expect it.
type posting struct {
	document int32
	surprise float32
}

// findNeighbours ranks documents by the surprising words that they share. It follows each word only to its
// nearest uses in time, so its cost is linear in the documents' words.
func findNeighbours(s *stream) *neighbours {
	training := s.documents[:s.training]
	postings := make([][]posting, len(s.wordShares))
	for i := range training {
		for _, e := range s.words(&training[i]) {
			postings[e.word] = append(postings[e.word], posting{int32(i), float32(math.Log1p(1 / float64(e.rate)))})
		}
	}
	n, next, scores := &neighbours{starts: []int32{0}}, make([]int, len(postings)), make([]float32, len(training))
	var met []int32
	for i := range training {
		met = met[:0]
		for _, e := range s.words(&training[i]) {
			uses, at := postings[e.word], next[e.word]
			next[e.word]++
			for _, other := range uses[max(at-postingReach, 0):min(at+postingReach+1, len(uses))] {
				if int(other.document) == i {
					continue
				}
				if scores[other.document] == 0 {
					met = append(met, other.document)
				}
				scores[other.document] += min(other.surprise, uses[at].surprise)
			}
		}
		for _, other := range met {
			scores[other] /= float32(math.Sqrt(float64(training[other].to - training[other].from)))
		}
		n.similar = appendBest(n.similar, met, scores)
		n.starts = append(n.starts, int32(len(n.similar)))
		for _, other := range met {
			scores[other] = 0
		}
	}
	return n
}

// appendBest appends the mostSimilar candidates of the highest scores, best first.
func appendBest(out, candidates []int32, scores []float32) []int32 {
	best := make([]int32, 0, mostSimilar+1)
	for _, candidate := range candidates {
		if len(best) < mostSimilar || scores[candidate] > scores[best[mostSimilar-1]] {
			at, _ := slices.BinarySearchFunc(best, scores[candidate], func(kept int32, score float32) int { return cmp.Compare(score, scores[kept]) })
			best = slices.Insert(best, at, candidate)
			best = best[:min(len(best), mostSimilar)]
		}
	}
	return append(out, best...)
}
