// Package template finds the sequences that a recording holds, and tests them on held-out time.
//
// Nothing here is a posterior draw. Pairs of neurons that fire at a steady lag are seeds (seeds.go).
// A seed grows by turns: a scan finds its events (scan.go, events.go), and those recruit neurons
// (respond.go, grow.go). A greedy search keeps what adds most (search.go). Each half of the
// recording is searched alone, so that the other half can judge what it found (test.go, discover.go).
package template

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/models/ppseq/internal/trains"
)

// InvSqrt2Pi is the peak of the standard normal density.
const InvSqrt2Pi = 1 / (math.Sqrt2 * math.SqrtPi)

// A Member is how one neuron takes part in a sequence. Its fields are stored, and keep their names.
type Member struct {
	Neuron        int
	Weight        float64 // its expected spikes in an event of gain 1
	Offset, Width float64
}

// An Event is one occurrence of a sequence. Its fields are stored, and keep their names.
type Event struct{ Time, Gain, Warp float64 }

// Peak returns when a member's response to the event is highest, and its width.
func (e Event) Peak(m Member) (centre, width float64) {
	return e.Time + e.Warp*m.Offset, math.Abs(e.Warp) * m.Width
}

// A Template is a sequence's members, and how often it occurs.
type Template struct {
	Members []Member
	Rate    float64 // events a second
}

// Amplitude returns the expected number of spikes in an event of gain 1.
func (t Template) Amplitude() (total float64) {
	for _, m := range t.Members {
		total += m.Weight
	}
	return total
}

// mean averages over members. The root of the weight keeps a busy neuron from deciding alone.
func (t Template) mean(of func(Member) float64) float64 {
	var sum, total float64
	for _, m := range t.Members {
		sum += math.Sqrt(m.Weight) * of(m)
		total += math.Sqrt(m.Weight)
	}
	return sum / total
}

// Width returns a typical member's width.
func (t Template) Width() float64 {
	return math.Exp(t.mean(func(m Member) float64 { return math.Log(m.Width) }))
}

// Centre returns the members' mean offset.
func (t Template) Centre() float64 { return t.mean(func(m Member) float64 { return m.Offset }) }

// Spread returns the standard deviation of the members' offsets.
func (t Template) Spread() float64 {
	centre := t.Centre()
	return math.Sqrt(t.mean(func(m Member) float64 { return (m.Offset - centre) * (m.Offset - centre) }))
}

// core returns the middle and the standard deviation of the offsets as their quartiles give them, by how
// sharply each member keeps time. A few stragglers then count for nothing.
func (t Template) core() (centre, spread float64) {
	members := slices.SortedFunc(slices.Values(t.Members), func(a, b Member) int { return cmp.Compare(a.Offset, b.Offset) })
	var offsets, weights []float64
	for _, m := range members {
		offsets = append(offsets, m.Offset)
		weights = append(weights, math.Sqrt(m.Weight/m.Width))
	}
	low, high := stat.Quantile(0.25, stat.Empirical, offsets, weights), stat.Quantile(0.75, stat.Empirical, offsets, weights)
	return (low + high) / 2, (high - low) / math.Sqrt(3)
}

// CoreSpread is Spread, but no more than somewhat above what the quartiles give. Where events follow each other in a
// rhythm, neurons fit a cycle early or late too, and a prior that widened to hold those would draw in ever more.
func (t Template) CoreSpread() float64 {
	const allowance = 1.5
	_, spread := t.core()
	return min(t.Spread(), allowance*spread)
}

// LooksOrdered reports whether the offsets are spread wider than a response is.
func (t Template) LooksOrdered() bool {
	_, spread := t.core()
	return spread > t.Width()
}

// Duration returns the rough length of an event: that of evenly spread offsets, and a width at each end.
func (t Template) Duration() float64 { return math.Sqrt(12)*t.Spread() + 2*t.Width() }

// Extent returns the earliest and the latest offset.
func (t Template) Extent() (first, last float64) {
	first, last = math.Inf(1), math.Inf(-1)
	for _, m := range t.Members {
		first, last = min(first, m.Offset), max(last, m.Offset)
	}
	return first, last
}

// Covers returns the lags within two widths of a member's peak.
func (m Member) Covers() (first, last float64) { return m.Offset - 2*m.Width, m.Offset + 2*m.Width }

// Covers returns the range of the lags that the members cover.
func (t Template) Covers() (first, last float64) {
	first, last = math.Inf(1), math.Inf(-1)
	for _, m := range t.Members {
		from, to := m.Covers()
		first, last = min(first, from), max(last, to)
	}
	return first, last
}

// WithoutTails drops the broad responses that peak before or after all the sharp ones. They are not steps
// of the sequence but slow changes that go with it, such as the rest that follows a run.
func (t Template) WithoutTails() Template {
	const broad, faint = 2, 0.25
	widest, least := broad*t.Width(), faint*t.Amplitude()/float64(len(t.Members))
	sharp := Template{Members: slices.DeleteFunc(slices.Clone(t.Members), func(m Member) bool { return m.Width > widest || m.Weight < least })}
	if len(sharp.Members) == 0 {
		return t
	}
	first, last := sharp.Covers()
	t.Members = slices.DeleteFunc(slices.Clone(t.Members), func(m Member) bool { return m.Width > widest && (m.Offset < first || m.Offset > last) })
	return t
}

// moved returns the template with its offsets less shift, and then all its times multiplied by stretch.
func (t Template) moved(shift, stretch float64) Template {
	t.Members = slices.Clone(t.Members)
	for i, m := range t.Members {
		t.Members[i].Offset = stretch * (m.Offset - shift)
		t.Members[i].Width = stretch * m.Width
	}
	return t
}

func (t Template) member(neuron int) (m Member, found bool) {
	at := slices.IndexFunc(t.Members, func(m Member) bool { return m.Neuron == neuron })
	if at < 0 {
		return m, false
	}
	return t.Members[at], true
}

// Warps are the factors by which an event may be stretched, and their prior probabilities.
type Warps struct{ Values, Shares []float64 }

// Typical returns the geometric mean size of a warp.
func (w Warps) Typical() float64 {
	logs := 0.0
	for f, warp := range w.Values {
		logs += w.Shares[f] * math.Log(math.Abs(warp))
	}
	return math.Exp(logs)
}

// A Field is spikes to look for sequences in.
type Field struct {
	*trains.Set
	Base     trains.Values // the rate at each spike without the sequence in question
	Warps    Warps
	MinWidth float64
	Interval float64 // between a typical neuron's spikes
}

// AddEvoked adds the rates that a template's events evoke to the values, and returns them.
func AddEvoked(set *trains.Set, values trains.Values, members []Member, events []Event) trains.Values {
	for _, m := range members {
		train := &set.Trains[m.Neuron]
		if values[m.Neuron] == nil {
			values[m.Neuron] = make([]float64, len(train.Times))
		}
		for _, e := range events {
			centre, width := e.Peak(m)
			height := e.Gain * m.Weight * InvSqrt2Pi / width
			for i := train.From(centre - trains.Reach*width); i < len(train.Times); i++ {
				z := (train.Times[i] - centre) / width
				if z > trains.Reach {
					break
				}
				values[m.Neuron][i] += height * vec.Decay(z*z/2)
			}
		}
	}
	return values
}

// roughLog is within 0.001 of the logarithm of a positive number, and several times faster.
func roughLog(x float64) float64 {
	const mantissaBits, bias = 52, 1023
	bits := math.Float64bits(x)
	rest := math.Float64frombits(bits&(1<<mantissaBits-1)|bias<<mantissaBits) - 1
	// The cubic is 0 at 0 and 1 at 1, so the pieces join.
	return math.Ln2 * (float64(int64(bits>>mantissaBits)-bias) + rest*(1.423+rest*(-0.582+rest*0.159)))
}

// softplus returns log(1 + exp(x)).
func softplus(x float64) float64 { return vec.LogAdd(x, 0) }

func logistic(x float64) float64 { return 1 / (1 + math.Exp(-x)) }
