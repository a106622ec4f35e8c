package nsp

import (
	"errors"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/inference/diagnostics"
)

// A Posterior is what chains say of the points, in the order in which the user gave them.
type Posterior struct {
	Trace diagnostics.Trace
	Consensus
	// ClusterProbability is, from cluster 1, the share of the draws that have much the same cluster: one that shares
	// at least 70% of the points that are in either. Summarize leaves it nil.
	ClusterProbability []float32
	// Agreement is the least adjusted Rand index between two chains' own consensus; NaN for one chain.
	// Steadiness is the same between the halves of one chain. If both are low, the clustering is uncertain.
	Agreement, Steadiness float64
	// HeldOut is the number of held-out points, and Score their mean log-likelihood, or NaN if there is none.
	HeldOut int
	Score   float64
	// ScoreShares are the held-out points' shares of Score.
	ScoreShares []float64
	// Restarts is how often the chains started afresh, in all: see Schedule.RestartEffort.
	Restarts int
}

// Summarize pools chains. rows gives each point's place among the user's; the other
// places, which were held out, get the label Unseen. A chain still in warm-up offers its current state.
// Every fragment of a cluster votes for the whole, so the probabilities are blind to splits: prefer SummarizeOneToOne.
func Summarize[C any](chains []*Chain[C], rows []int32, total int) Posterior {
	p, draws := pool(chains, total-len(rows))
	p.place(agree(slices.Concat(draws...)), rows, total)
	p.compare(draws, agree)
	return p
}

// SummarizeOneToOne is Summarize with probabilities that fall when a cluster splits or merges.
func SummarizeOneToOne[C any](chains []*Chain[C], rows []int32, total int) Posterior {
	p, draws := pool(chains, total-len(rows))
	consensus, probability := agreeOneToOne(slices.Concat(draws...))
	p.place(consensus, rows, total)
	p.ClusterProbability = probability
	p.compare(draws, func(draws [][]int32) Consensus {
		consensus, _ := agreeOneToOne(draws)
		return consensus
	})
	return p
}

// pool gathers the chains' traces and scores, and returns their draws.
func pool[C any](chains []*Chain[C], heldOut int) (p Posterior, draws [][][]int32) {
	mostSkipped := 0
	for _, c := range chains {
		mostSkipped = max(mostSkipped, c.saved.Skipped)
	}
	p.Trace = diagnostics.Trace{Names: chains[0].process.Monitored(), Warmup: chains[0].schedule.Warmup() - mostSkipped}
	var score Score
	for _, c := range chains {
		kept := c.saved.Kept.Draws
		if kept == nil {
			kept = [][]int32{c.events()}
		}
		draws = append(draws, kept)
		// A trace has one length of warm-up, so the chains that took longer lose their first sweeps.
		var trace [][]float64
		for _, values := range c.saved.Trace {
			trace = append(trace, values[min(mostSkipped-c.saved.Skipped, len(values)):])
		}
		p.Trace.Chains = append(p.Trace.Chains, trace)
		score.merge(c.saved.Score)
		p.Restarts += c.saved.Restarts
	}
	p.HeldOut, p.Score, p.ScoreShares = heldOut, score.mean(), score.shares()
	return p, draws
}

// place puts a consensus in the order of the user's rows.
func (p *Posterior) place(c Consensus, rows []int32, total int) {
	p.Labels = slices.Repeat([]int32{Unseen}, total)
	p.Probability = slices.Repeat([]float32{float32(math.NaN())}, total)
	for point, row := range rows {
		p.Labels[row], p.Probability[row] = c.Labels[point], c.Probability[point]
	}
	p.Clusters = c.Clusters
}

// compare measures how well the chains agree with one another, and each with itself.
func (p *Posterior) compare(draws [][][]int32, agree func(draws [][]int32) Consensus) {
	p.Agreement, p.Steadiness = leastAgreement(draws, agree), 1
	for _, kept := range draws {
		if half := len(kept) / 2; half > 0 {
			p.Steadiness = min(p.Steadiness, leastAgreement([][][]int32{kept[:half], kept[half:]}, agree))
		}
	}
}

// Validate checks that a posterior read from a file is of the given number of points.
func (p *Posterior) Validate(points int) error {
	members := make([]int, min(max(p.Clusters, 0), points))
	for _, label := range p.Labels {
		if label < Unseen || int(label) > len(members) {
			return errors.New("a label is out of range")
		} else if label > 0 {
			members[label-1]++
		}
	}
	if len(p.Labels) != points || len(p.Probability) != points || len(members) != p.Clusters || slices.Contains(members, 0) ||
		p.ClusterProbability != nil && len(p.ClusterProbability) != p.Clusters || !p.Trace.Valid() || len(p.Trace.Names) < 3 {
		return errors.New("its parts do not agree")
	}
	return nil
}
