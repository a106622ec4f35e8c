package documents

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/models/nsp"
)

// process runs one chain's sweeps.
type process struct {
	*Model
	kernel  kernel
	sampler *nsp.Sampler[cluster]
	rng     *random.Source
}

func newProcess(m *Model) *process {
	p := &process{Model: m, kernel: kernel{stream: m.stream, similar: m.similar}, rng: random.New(0)}
	p.sampler = nsp.NewLocalSampler[cluster](&p.kernel)
	return p
}

func (p *process) Monitored() []string { return append(p.hyperprior.Monitored(), "event_duration") }

const (
	// A block has at least this many documents, and lasts this many of an event's standard deviations.
	leastBlock, widthsPerBlock = 2048, 40
	// Splits and merges are proposed once for every this many documents, and then thinned to about one for each cluster.
	documentsPerPair = 8
)

func (p *process) Sweep(s *nsp.State[cluster], temperature float64, score *nsp.Score, key random.Key, threads int) []float64 {
	p.rng.Reseed(key.Child(1))
	p.kernel.set(s)
	// A faint event shows only once it has several documents, so annealing also weakens the background.
	p.kernel.logRate -= 2 * math.Log(temperature)
	plan, count := s.Plan(temperature), float64(p.training)
	plan.Gibbs, plan.SplitMerges, plan.Condensing = true, p.config.SplitMerges*count/documentsPerPair, p.config.Births*count
	plan.BlockSize = nsp.BlockSize(p.training, max(leastBlock, int(count*min(widthsPerBlock*math.Sqrt(s.Scales[0]/p.excess()), 1))), key)
	p.sampler.Sweep(&s.Partition, plan, key.Child(0), threads)

	logDensity, precisions := p.logBackground(s.Parent), 0.0
	for k := range s.Clusters {
		logDensity, precisions = logDensity+s.Clusters[k].Params.logMarginal, precisions+s.Clusters[k].Params.Precision
	}
	if p.scoreIsDue(score, key) {
		p.predict(&p.kernel, s, score)
	}
	if p.config.Duration == 0 {
		s.LearnScale(0, precisions, p.freedom, p.scale, p.excess()*leastWidth*leastWidth, p.rng)
	}
	s.Learn(p.hyperprior, temperature, p.rng)
	return p.measure(s, logDensity, p.rng)
}

// measure returns the quantities that the hyperprior monitors, and the events' duration.
func (m *Model) measure(s *nsp.State[cluster], logDensity float64, rng *nsp.Rand) []float64 {
	values := s.Measure(logDensity, m.span, rng)
	if q := slices.Index(m.hyperprior.Monitored(), "mean_cluster_size"); q >= 0 {
		values[q] /= 1 - m.config.HoldOut
	}
	return append(values, m.duration(s.Scales[0]))
}

// logBackground sums the log probabilities of the background documents' authors and words.
func (s *stream) logBackground(parents []int32) (total float64) {
	for point, parent := range parents {
		if parent == 0 {
			total += s.documents[point].logBackground
		}
	}
	return total
}

func (m *Model) predict(kernel nsp.Local[cluster], s *nsp.State[cluster], score *nsp.Score) {
	expected := s.Background + math.Exp(s.Prior.LogWeight(0))
	logWeights := make([]float64, len(s.Clusters))
	for k := range s.Clusters {
		logWeights[k] = s.Prior.LogWeight(s.Clusters[k].Size)
		expected += math.Exp(logWeights[k])
	}
	var none cluster
	kernel.Gather(&none, &none, nil)
	m.addScore(score, expected, func(point int) float64 {
		total := vec.LogAdd(kernel.LogBackground(point), s.Prior.LogWeight(0)+kernel.LogPredictive(&none, point, false))
		for k := range s.Clusters {
			total = vec.LogAdd(total, logWeights[k]+kernel.LogPredictive(&s.Clusters[k].Params, point, false))
		}
		return total
	})
}
