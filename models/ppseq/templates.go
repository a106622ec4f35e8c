package ppseq

import (
	"cmp"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/random"
)

// Templates returns the estimated responses, for freezing, by type and then by the given
// neurons; -1 stands for one that the fit lacks. Each type's weights are rescaled to sum
// to 1, and its offsets are centred, so that warps stretch it about its middle.
func (p *Posterior) Templates(neurons []int) [][]Response {
	templates := make([][]Response, p.Types())
	for r := range templates {
		total, centre, widest := 0.0, 0.0, 0.0
		for _, n := range neurons {
			var resp Response
			if n >= 0 {
				fitted := p.Neurons[n].Responses[r]
				resp = Response{fitted.Weight.Value, fitted.Offset.Value, fitted.Width.Value * fitted.Width.Value}
			}
			total, centre, widest = total+resp.Weight, centre+resp.Weight*resp.Offset, max(widest, resp.Variance)
			templates[r] = append(templates[r], resp)
		}
		for i, resp := range templates[r] {
			templates[r][i] = Response{max(resp.Weight/total, random.MinShare), resp.Offset - centre/total, cmp.Or(resp.Variance, widest)}
		}
	}
	return templates
}

// ShuffleOffsets returns templates whose neurons have traded offsets at random. Those with
// under a tenth of the mean weight keep theirs, which the data never pinned down.
func ShuffleOffsets(templates [][]Response, seed uint64) (shuffled [][]Response) {
	rng := random.New(random.Key(seed))
	for _, responses := range templates {
		var members []int
		for n, resp := range responses {
			if resp.Weight >= 0.1/float64(len(responses)) {
				members = append(members, n)
			}
		}
		dealt, donors := slices.Clone(responses), slices.Clone(members)
		random.Shuffle(rng, donors)
		for i, n := range members {
			dealt[n].Offset = responses[donors[i]].Offset
		}
		shuffled = append(shuffled, dealt)
	}
	return shuffled
}
