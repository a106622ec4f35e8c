package documents

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/models/nsp"
)

// topicProcess runs one chain's sweeps over a lasting background. They have a single block, since topics and authors span the stream.
type topicProcess struct {
	*Model
	kernel  *topicKernel
	sampler *nsp.Sampler[cluster]
	rng     *random.Source
}

func newTopicProcess(m *Model) *topicProcess {
	p := &topicProcess{Model: m, kernel: newTopicKernel(m), rng: random.New(0)}
	p.sampler = nsp.NewLocalSampler[cluster](p.kernel)
	return p
}

// A state's Lasting holds the two mixWeights, and then the pace. Its Hidden holds the entries' values, and then the documents' parts.
const paceFrom = 2

const (
	// typicalWeight is the median of each of the mixWeights, whose logarithms are normal with this spread.
	typicalWeight, weightSpread = 0.5, 1.5
	// The pace is even within each of at most so many bins, and its Dirichlet prior is worth so many documents in each.
	mostPaceBins, paceConcentration = 128, 4
	documentsPerBin                 = 20
)

// paceBins returns the number of the pace's bins. Where it can, it gives each step of rounded times one, so that weekends show.
func paceBins(documents int, step float64) int {
	most := min(max(documents/documentsPerBin, 1), mostPaceBins)
	if step > 0 && 1/step < float64(most) {
		return max(int(math.Round(1/step)), 1)
	}
	return most
}

func (m *Model) startTopics(s *nsp.State[cluster]) {
	s.Hidden = append(s.Hidden, make([]uint16, m.training)...)
	// The pace starts as that of all documents. From an even one, every large topic would take each busy day for a burst.
	times := timing{pace: slices.Repeat([]float64{paceConcentration}, m.paceBins), binWidth: 1 / float64(m.paceBins)}
	for _, d := range m.documents[:m.training] {
		times.pace[times.bin(d.time)]++
	}
	floats.Scale(float64(m.paceBins)/floats.Sum(times.pace), times.pace)
	s.Lasting = append([]float64{typicalWeight, typicalWeight}, times.pace...)
}

func (p *topicProcess) Monitored() []string {
	return append(p.hyperprior.Monitored(), "event_duration", "topics")
}

// Events are the bursts of two or more documents, but for those that wax and wane too slowly.
func (p *topicProcess) Events(s *nsp.State[cluster]) []int32 {
	parts := s.Hidden[len(s.Hidden)-len(s.Parent):]
	bursts := make([][1 + mostBursts]struct{ size, event int32 }, len(s.Clusters)+1)
	for point, parent := range s.Parent {
		bursts[parent][parts[point]].size++
	}
	count, longest := int32(0), p.longest.Given(math.Sqrt(s.Scales[0]/p.excess()))
	for k := range s.Clusters {
		for i, precision := range s.Clusters[k].Params.BurstPrecisions {
			if burst := &bursts[k+1][i+1]; burst.size > 1 && precision*longest*longest >= 1 {
				count++
				burst.event = count
			}
		}
	}
	events := make([]int32, len(s.Parent))
	for point, parent := range s.Parent {
		events[point] = bursts[parent][parts[point]].event
	}
	return events
}

// After annealing few documents are left in the background, so condensation visits only this share of them.
const condensedShare = 0.25

// While annealing, the words' likelihood is raised to the power T^wordSharpening, so that narrow topics form first and
// then merge. The other way round fails: a broad topic's hidden values fit it so well that no move splits it.
const wordSharpening = 0.3

// drawStride returns the number of documents for each that a draw reseats. A run's topics change little once it is warm,
// so where a chain restarts, the effort goes to new runs. A small stream has too little to save.
func drawStride(documents int, restartEffort float64) int {
	const leastReseated, longestStride = 250, 4
	if restartEffort == 0 {
		return 1
	}
	return min(max(documents/leastReseated, 1), longestStride)
}

func (p *topicProcess) plan(s *nsp.State[cluster], temperature float64, drawing bool) nsp.Plan {
	plan, visits := s.Plan(temperature), float64(p.training)
	if drawing {
		plan.Stride = p.drawStride
		visits /= float64(p.drawStride)
	}
	plan.Gibbs = true
	plan.Condensing = p.config.Births * visits
	plan.Recuts = p.config.SplitMerges * visits / documentsPerPair
	if temperature == 1 {
		plan.Condensing *= condensedShare
	} else { // these redraw the tokens of many documents by one author, and so are not exact
		plan.SplitMerges = plan.Recuts / 2
	}
	return plan
}

func (p *topicProcess) Sweep(s *nsp.State[cluster], temperature float64, score *nsp.Score, key random.Key, _ int) []float64 {
	p.rng.Reseed(key.Child(1))
	p.kernel.set(s)
	p.kernel.emphasis = math.Pow(temperature, wordSharpening) - 1
	// A small topic pays its way only once it has several documents, so annealing also weakens the background.
	p.kernel.logRate -= math.Log(temperature)
	p.sampler.Sweep(&s.Partition, p.plan(s, temperature, score != nil), key.Child(0), 1)

	logDensity := p.kernel.logDensity(s)
	if p.scoreIsDue(score, key) {
		p.predict(p.kernel, s, score)
	}
	p.learnWeights(s)
	p.learnDuration(s)
	p.learnPace(s)
	s.Learn(p.hyperprior, temperature, p.rng)
	values := p.measure(s, logDensity, p.rng)
	nsp.CountEvents(p.Events(s), values)
	return append(values, float64(len(s.Clusters)))
}

// learnWeights takes Metropolis steps on the logarithms of the mixWeights.
func (p *topicProcess) learnWeights(s *nsp.State[cluster]) {
	const steps = 24 // they cost next to nothing, and a run has few sweeps
	logPosterior := func(w mixWeights) float64 {
		a, b := math.Log(w.steady/typicalWeight)/weightSpread, math.Log(w.bursts/typicalWeight)/weightSpread
		total := -(a*a + b*b) / 2
		for k := range s.Clusters {
			total += w.logProbability(&s.Clusters[k].Params.course)
		}
		return total
	}
	current, stride := p.kernel.timing.weights, weightSpread/math.Sqrt(float64(1+len(s.Clusters)))
	score := logPosterior(current)
	for range steps {
		next := mixWeights{current.steady * math.Exp(stride*p.rng.Normal()), current.bursts * math.Exp(stride*p.rng.Normal())}
		if proposed := logPosterior(next); math.Log(p.rng.Float64()) < proposed-score {
			current, score = next, proposed
		}
	}
	s.Lasting[0], s.Lasting[1] = current.steady, current.bursts
}

func (p *topicProcess) learnDuration(s *nsp.State[cluster]) {
	if p.config.Duration > 0 {
		return
	}
	bursts, precisions := 0, 0.0
	for k := range s.Clusters {
		for _, precision := range s.Clusters[k].Params.BurstPrecisions {
			if precision > 0 {
				bursts++
				precisions += precision
			}
		}
	}
	prior := nsp.ScalePrior{
		Freedom: p.freedom, Centre: p.scale,
		Floor: p.excess() * leastWidth * leastWidth, Ceiling: p.excess() * p.longest.Most * p.longest.Most,
	}
	s.Scales[0] = prior.Redraw(s.Scales[0], bursts, precisions, p.rng)
}

// learnPace redraws the pace, given the times of the background and of the topics' steady parts.
func (p *topicProcess) learnPace(s *nsp.State[cluster]) {
	shares := slices.Repeat([]float64{paceConcentration}, p.paceBins)
	for point, parent := range s.Parent {
		if parent == 0 || p.kernel.parts[point] == steady {
			shares[p.kernel.timing.bin(p.documents[point].time)]++
		}
	}
	p.rng.Dirichlet(shares)
	for bin, share := range shares {
		s.Lasting[paceFrom+bin] = share * float64(p.paceBins)
	}
}
